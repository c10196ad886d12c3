import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import express from 'express';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { ROOT, tempFolder, writeFiles } from '../support/needs.js';
import { send, udfFile, until } from '../support/server.js';
import { UDFS } from './udfs.js';

const INDEX = pathToFileURL(join(ROOT, 'dist/index.js')).href;
const { createTileServer } = await import(INDEX);

const FILES = { 'points.ts': UDFS['points.ts'], 'echo.ts': UDFS['echo.ts'] };
const create = (dir) => createTileServer({ dir, workers: 1, log: { level: 'silent' } });
const tiles = create(tempFolder(FILES));
afterAll(() => tiles.close());

async function serve(app) {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

test('run gives the value, and refuses what is unknown', async () => {
  expect(await tiles.run('echo', { params: { a: 2 }, tile: { z: 1, x: 1, y: 0 } })).toMatchObject({
    params: { a: 2, b: 0 },
    address: [1, 1, 0],
  });
  await expect(tiles.run('absent')).rejects.toThrow(/no UDF "absent"/);
  await expect(tiles.run('echo', { params: { c: 1 } })).rejects.toThrow(/no param "c"/);
});

test.each([
  ['an app', () => tiles.app],
  ['a router', () => express.Router().use(tiles.app)],
])('mounted in %s, it links with the prefix and leaves other addresses alone', async (_, mounted) => {
  const url = await serve(
    express()
      .use('/maps', mounted())
      .get('/maps/mine', (_request, response) => response.end('mine')),
  );
  const [template] = (await send(`${url}/maps/udfs/points/tilejson.json`)).json().tiles;
  expect(template).toBe(`${url}/maps/udfs/points/run/tiles/{z}/{x}/{y}.mvt`);
  expect((await send(template.replace(/\{.\}/g, '0'))).status).toBe(200);
  expect((await send(`${url}/maps/udfs/absent`)).json().status).toBe(404);
  const mine = await send(`${url}/maps/mine`);
  expect([mine.text, mine.headers['access-control-allow-origin']]).toEqual(['mine', undefined]);
});

test('it can listen while it is mounted, and says when the port is taken', async () => {
  express().use(tiles.app);
  const { url, port } = await tiles.listen(0);
  expect((await send(`${url}/udfs/points.csv`)).text).toContain('Paris');
  expect((await send(`${url}/elsewhere`)).json().status).toBe(404);
  await expect(tiles.listen(port)).rejects.toThrow(/using that port/);
});

test.each(['json', 'text', 'raw'])('a POST works behind express.%s()', async (parser) => {
  const url = await serve(express().use(express[parser]({ type: '*/*' }), tiles.app));
  expect((await send(`${url}/udfs/echo.json`, { method: 'POST', json: { a: 5 } })).json().params.a).toBe(5);
});

test('JSON that a form parser has garbled is refused', async () => {
  const url = await serve(express().use(express.urlencoded(), tiles.app));
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  expect((await send(`${url}/udfs/echo.json`, { method: 'POST', headers, body: '{"a":5}' })).status).toBe(
    400,
  );
});

test("the host's Vary, CORS and trust in proxies hold", async () => {
  const host = express().set('trust proxy', 'loopback');
  host.use((_request, response, next) => {
    response.vary('Cookie').set('Access-Control-Allow-Origin', 'https://mine.example');
    next();
  });
  const url = await serve(host.use(tiles.app));
  const response = await send(`${url}/udfs/points`, { headers: { 'x-forwarded-host': 'maps.example' } });
  expect(response.headers).toMatchObject({
    vary: 'Cookie, Accept-Encoding',
    'access-control-allow-origin': 'https://mine.example',
  });
  expect(response.json().links.self).toBe('http://maps.example/udfs/points');
});

test.each([
  ['private', /^private, max-age/],
  ['no-store', /^private, max-age/],
  ['max-age=5', /^public, max-age/],
])("under the host's Cache-Control: %s, a tile is %s", async (given, sent) => {
  const host = express().use((_request, response, next) => {
    response.set('Cache-Control', given);
    next();
  });
  const url = await serve(host.use(tiles.app));
  expect((await send(`${url}/udfs/points/run/tiles/0/0/0`)).headers['cache-control']).toMatch(sent);
});

test('close lets a request end, drops a connection that was never used, and is final', async () => {
  const dir = tempFolder();
  const [started, go] = ['started', 'go'].map((name) => JSON.stringify(join(dir, name)));
  const run = `() => { writeFileSync(${started}, ''); while (!existsSync(${go})) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20); return 'done'; }`;
  writeFiles(dir, { 'gate.ts': udfFile(run, `import { existsSync, writeFileSync } from 'node:fs';`) });
  const server = create(dir);
  const { url, port } = await server.listen(0);
  const unused = connect(port, '127.0.0.1').resume();
  const pending = send(`${url}/udfs/gate.txt`);
  await until(() => existsSync(join(dir, 'started')));
  const closed = server.close();
  await once(unused, 'close');
  writeFiles(dir, { go: '' });
  expect((await pending).text).toBe('done');
  await closed;
  await expect(server.listen(0)).rejects.toThrow(/closed/);
  await expect(server.run('gate')).rejects.toThrow(/stopping/);
});

test.each([
  [
    'after close',
    `const server = createTileServer({ watch: true });
     const { url } = await server.listen(0);
     console.log(await (await fetch(url + '/udfs/points.csv')).text());
     await server.close();`,
    /Paris/,
  ],
  ['after closing at once', `await createTileServer().close(); console.log('closed');`, /closed/],
  [
    'after a bad setting',
    `try { createTileServer({ trustProxy: ['nginx'] }); } catch (error) { console.log(error.message); }`,
    /trustProxy.*nginx/,
  ],
])('the program exits by itself %s', async (_, code, output) => {
  const cwd = tempFolder({ ...FILES, '_main.mjs': `import { createTileServer } from '${INDEX}';\n${code}` });
  const { stdout } = await promisify(execFile)(process.execPath, ['_main.mjs'], {
    cwd,
    timeout: 25_000,
    killSignal: 'SIGKILL',
  });
  expect(stdout).toMatch(output);
});
