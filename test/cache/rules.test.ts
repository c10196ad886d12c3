import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';

const point = (name) => ({
  type: 'Feature',
  properties: { name },
  geometry: { type: 'Point', coordinates: [1, 1] },
});
const FS = "import { appendFileSync, existsSync } from 'node:fs';";
const stamped = (options = '') => udfFile(`{ ${options} run: () => ({ stamp: Math.random() }) }`);
const gate = (name) => `while (!existsSync('${name}')) await new Promise((go) => setTimeout(go, 10));`;

const FILES = {
  'plain.ts': stamped(
    `params: { a: z.number().default(1), b: z.string().default('x'), id: z.string().optional() },`,
  ),
  'brief.ts': stamped(`cacheMaxAge: 1, params: { id: z.string() },`),
  'never.ts': stamped('cacheMaxAge: 0,'),
  'points.ts': udfFile(`() => [{ lon: 1, lat: 1 }]`),
  'reader.ts': udfFile(`() => readVector('read.geojson')`),
  'prepared.ts': udfFile(`{ setup: () => readVector('setup.geojson'), run: ({ state }) => state }`),
  'optional.ts': udfFile(`() => readVector('later.geojson').catch(() => [{ name: 'none' }])`),
  'shared.ts': udfFile(
    `async () => { appendFileSync('runs', '.'); ${gate('go')} return { stamp: Math.random() }; }`,
    FS,
  ),
  'slow.ts': udfFile(
    `async () => { const rows = await readVector('slow.geojson'); appendFileSync('read', '.'); ${gate('end')} return rows; }`,
    FS,
  ),
  'failing.ts': udfFile(`() => { if (!existsSync('mended')) throw new Error('no'); return 'yes'; }`, FS),
  'read.geojson': point('old'),
  'setup.geojson': point('old'),
  'slow.geojson': point('old'),
};

const stateOf = async (server, path) => (await server.get(path)).headers['x-cache'];

describe('one server', () => {
  let server;
  beforeAll(async () => void (server = await startServer(FILES)));
  const state = (path) => stateOf(server, `/udfs/${path}`);
  const nameIn = async (udf) => (await server.get(`/udfs/${udf}.json`)).json()[0].name;

  test("a call's max age comes before the UDF's, in both directions", async () => {
    await state('plain.json?id=age');
    await state('brief.json?id=short');
    await state('brief.json?id=long&cache_max_age=1h');
    await sleep(1100);
    expect(await state('plain.json?id=age')).toBe('hit');
    expect(await state('plain.json?id=age&cache_max_age=1s')).toBe('miss');
    expect(await state('brief.json?id=short&cache_max_age=1h')).toBe('miss');
    expect(await state('brief.json?id=long&cache_max_age=1h')).toBe('hit');
    expect(await state('brief.json?id=long')).toBe('miss');
  });

  test('an impatient caller does not shorten the entry for the rest', async () => {
    await state('plain.json?id=impatient&cache_max_age=0.05');
    await sleep(100);
    expect(await state('plain.json?id=impatient')).toBe('hit');
  });

  test('max age 0 neither reads nor writes', async () => {
    const bypassed = await server.get('/udfs/plain.json?id=zero&cache_max_age=0');
    expect(bypassed.headers).toMatchObject({ 'x-cache': 'bypass', 'cache-control': 'no-store' });
    const first = await server.get('/udfs/plain.json?id=zero');
    expect(first.headers['x-cache']).toBe('miss');
    expect((await server.get('/udfs/plain.json?id=zero&cache_max_age=0')).text).not.toBe(first.text);
    expect((await server.get('/udfs/plain.json?id=zero')).text).toBe(first.text);
    expect([await state('never.json'), await state('never.json')]).toEqual(['bypass', 'bypass']);
    await state('never.json?cache_max_age=1h');
    expect(await state('never.json?cache_max_age=1h')).toBe('hit');
  });

  test('order, spelling, defaults and foreign names stay out of the key', async () => {
    expect(await state('plain.json?id=key')).toBe('miss');
    for (const query of ['b=x&a=1&id=key', 'id=key&a=1.0', 'id=key&access_token=abc&_=17']) {
      expect(await state(`plain.json?${query}`)).toBe('hit');
    }
    expect(await state('plain/run/file?id=key')).toBe('hit');
    const posted = await server.get('/udfs/plain/run/file', { method: 'POST', json: { id: 'key', a: 1 } });
    expect(posted.headers['x-cache']).toBe('hit');
    expect(await state('plain.json?id=key&a=2')).toBe('miss');
  });

  test('the place, the size and the format are in the key', async () => {
    const paths = [
      'tiles/0/0/0.json',
      'tiles/0/0/0@2x.json',
      'tiles/1/1/0.json',
      'tiles/0/0/0.csv',
      'tiles/0/0/0',
    ];
    for (const path of [...paths, 'file.json', 'file', 'file?bounds=0,0,2,2', 'file?bounds=0,0,2,3']) {
      expect([path, await state(`points/run/${path}`)]).toEqual([path, 'miss']);
    }
    expect(await state('points/run/tiles/0/0/0.pbf')).toBe('hit');
    expect(await state('points/run/file.geojson?bbox=[0,0,2,2]')).toBe('hit');
  });

  test.each([
    ['reader', 'read.geojson', 'old'],
    ['prepared', 'setup.geojson', 'old'],
    ['optional', 'later.geojson', 'none'],
  ])('%s is stale two seconds after %s changes', async (udf, file, before) => {
    expect(await nameIn(udf)).toBe(before);
    expect(await state(`${udf}.json`)).toBe('hit');
    writeFiles(server.dir, { [file]: point('new') });
    await sleep(2000);
    expect(await nameIn(udf)).toBe('new');
  });

  test('concurrent misses run once', async () => {
    const answers = Promise.all(Array.from({ length: 20 }, () => server.get('/udfs/shared.json')));
    await until(() => existsSync(join(server.dir, 'runs')));
    await sleep(200);
    writeFiles(server.dir, { go: '' });
    expect(new Set((await answers).map(({ text }) => text)).size).toBe(1);
    expect(readFileSync(join(server.dir, 'runs'), 'utf8')).toBe('.');
  });

  test('a caller does not share a run that read a file before it changed', async () => {
    const early = nameIn('slow');
    await until(() => existsSync(join(server.dir, 'read')));
    writeFiles(server.dir, { 'slow.geojson': point('new') });
    const late = nameIn('slow');
    await sleep(400);
    writeFiles(server.dir, { end: '' });
    expect([await early, await late]).toEqual(['old', 'new']);
  });

  test('errors are not cached', async () => {
    expect((await server.get('/udfs/failing.txt')).status).toBe(500);
    writeFiles(server.dir, { mended: '' });
    expect((await server.get('/udfs/failing.txt')).text).toBe('yes');
  });

  test('browsers are told 60 s at most, and never longer than the entry has left', async () => {
    const told = async (path) => (await server.get(`/udfs/${path}`)).headers['cache-control'];
    expect(await told('plain.json?id=browser')).toBe('public, max-age=60');
    expect(await told('plain.json?id=browser2&cache_max_age=30')).toBe('public, max-age=30');
    await sleep(1100);
    const left = Number(/\d+/.exec(await told('plain.json?id=browser2&cache_max_age=30'))[0]);
    expect(left).toBeLessThan(29);
  });
});

test("the server's max age holds where neither the call nor the UDF has one", async () => {
  const server = await startServer({
    'tilefn.yaml': 'cache: { maxAge: 0, browserMaxAge: 5s }',
    'plain.ts': stamped(),
    'own.ts': stamped(`cacheMaxAge: '1h',`),
  });
  expect(await stateOf(server, '/udfs/plain.json')).toBe('bypass');
  expect((await server.get('/udfs/own.json')).headers).toMatchObject({
    'x-cache': 'miss',
    'cache-control': 'public, max-age=5',
  });
});

test('entries outlast a restart and a move of the folder, unless code or data changed meanwhile', async () => {
  const importing = udfFile('() => word', "import { word } from './_word.js';");
  const first = await startServer({
    ...FILES,
    'importing.ts': importing,
    '_word.ts': 'export const word = "a";',
  });
  const paths = ['plain', 'prepared', 'reader', 'importing'].map((name) => `/udfs/${name}.json`);
  for (const path of paths) await first.get(path);
  await first.stop();
  const moved = tempFolder();
  cpSync(first.dir, moved, { recursive: true });
  rmSync(first.dir, { recursive: true });
  writeFiles(moved, { 'read.geojson': point('new'), '_word.ts': 'export const word = "b";' });
  const second = await startServer(moved);
  expect(await Promise.all(paths.map((path) => stateOf(second, path)))).toEqual([
    'hit',
    'hit',
    'miss',
    'miss',
  ]);
});

test('an edit under --watch makes entries stale', async () => {
  const server = await startServer({ 'word.ts': udfFile('() => "a"') }, { args: ['--watch'] });
  expect((await server.get('/udfs/word.txt')).text).toBe('a');
  writeFiles(server.dir, { 'word.ts': udfFile('() => "b"') });
  await until(async () => (await server.get('/udfs/word.txt')).text === 'b');
});

test.each([
  ['a corrupt file', (dir) => writeFiles(dir, { '.tilefn/cache.sqlite': 'no database'.repeat(999) })],
  ['a state folder that cannot be made', (dir) => writeFileSync(join(dir, '.tilefn'), '')],
])('%s means misses and a warning, not errors', async (_name, spoil) => {
  const dir = tempFolder({ 'plain.ts': stamped() });
  spoil(dir);
  const server = await startServer(dir);
  expect(await stateOf(server, '/udfs/plain.json')).toBe('miss');
  expect(await stateOf(server, '/udfs/plain.json')).toBe('hit');
  await until(() => server.log().includes('The cache store is failing'));
});

test.each([
  ['memory', { TILEFN_CACHE_DISK_SIZE: '0' }],
  ['SQLite', { TILEFN_CACHE_MEMORY_SIZE: '0' }],
])('a hit from %s equals the miss, for views into larger buffers and for no bytes', async (_name, env) => {
  const view = `() => ({ data: new Uint8Array(999).map((_, at) => at).subarray(100, 116), shape: [4, 4] })`;
  const server = await startServer(
    { 'view.ts': udfFile(view), 'blank.ts': udfFile('() => ""'), 'none.ts': udfFile('() => null'), ...FILES },
    { env },
  );
  for (const path of [
    'view.png',
    'blank.txt',
    'none/run/tiles/0/0/0',
    'none.csv',
    'points/run/tiles/0/0/0',
  ]) {
    const ask = async () => {
      const { status, raw, headers } = await server.get(`/udfs/${path}`, {
        headers: { 'accept-encoding': 'gzip' },
      });
      const { 'x-cache': cache, 'content-type': type, etag, 'x-bounds': bounds } = headers;
      return { status, raw, cache, type, etag, bounds };
    };
    const miss = await ask();
    expect(miss.cache).toBe('miss');
    expect(await ask()).toEqual({ ...miss, cache: 'hit' });
  }
});
