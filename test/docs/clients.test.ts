import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { transformSync } from 'esbuild';
import { beforeAll, expect, onTestFinished } from 'vitest';
import { exec, PYTHON, ROOT, tempFolder, writeFiles } from '../support/needs.js';
import { copyExamples, USER_ENV } from '../support/project.js';
import { send, startServer, udfFile, until } from '../support/server.js';
import { read, SERVER, testBlocks, withOwnAddresses } from './blocks.js';
import { quakesFrom } from './fixtures.js';

let server;
beforeAll(async () => {
  const dir = copyExamples();
  const north = `{ data: Float32Array.of(3, 3, 7, 7), shape: [2, 1, 2], layout: 'chw' }, [-180, 0, 180, 86]`;
  writeFiles(dir, { 'north.ts': udfFile(`() => [${north}]`), 'tilefn.yaml': 'trustProxy: [loopback]' });
  server = await startServer(dir);
});

const forServer = ({ code }) => withOwnAddresses(code, { [SERVER]: server.url });

/** Starts a program that ends with the test. Gives a wait for a pattern in its output. */
function launch(program, args, cwd) {
  const child = spawn(program, args, { cwd, env: USER_ENV });
  const exited = once(child, 'exit');
  onTestFinished(() => (child.kill(), exited));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return (pattern) =>
    until(() => {
      if (child.exitCode !== null) throw new Error(`It ended: ${output}`);
      return pattern.exec(output);
    }, 50);
}

/** Runs a block that embeds the server, then `after`, and asks it for a map. */
async function embed({ code }, after = '') {
  const listen = "listen(0, '127.0.0.1', function () { console.log(`port ${this.address().port}.`); })";
  const dir = tempFolder({
    'app.mjs': withOwnAddresses(code, { 'listen(3000)': listen }) + after,
    'node_modules/.keep': '',
  });
  symlinkSync(ROOT, join(dir, 'node_modules/tilefn'));
  symlinkSync(join(ROOT, 'node_modules/express'), join(dir, 'node_modules/express'));
  copyExamples(join(dir, /dir: '(\w+)'/.exec(code)[1]));
  const said = launch(process.execPath, ['app.mjs'], dir);
  const [, port] = await said(/port (\d+)\./);
  await expectMapAt(`http://127.0.0.1:${port}/maps`);
  return said;
}

async function expectMapAt(root) {
  const { tiles } = (await send(`${root}/udfs/quakes/tilejson.json`)).json();
  expect(tiles[0].split('/udfs/')[0]).toBe(root);
  expect((await send(`${root}/udfs/quakes.geojson`)).json().features).toHaveLength(quakesFrom(2.5).length);
}

testBlocks('program', [
  {
    has: 'const strong = await',
    async check(block) {
      const said = await embed(block, 'console.log(`rows ${strong.toRows().length}.`);');
      expect(Number((await said(/rows (\d+)\./))[1])).toBe(quakesFrom(6).length);
    },
  },
  { has: 'createTileServer(', check: (block) => embed(block) },
  {
    // Not run, since it needs the registry. test/http/typed-api.test.ts compiles and runs such a client.
    has: 'openapi-fetch',
    async check(block) {
      const { code } = transformSync(forServer(block), { loader: 'ts' });
      expect(read('test/http/typed-api.test.ts')).toContain('createClient<paths>({ baseUrl');
      const [, path, name, value] = /client\.POST\("(.+?)", \{ body: \{ (\w+): (\d+) \} \}\)/.exec(code);
      expect((await server.get('/openapi.json')).json().paths[path]).toHaveProperty('post');
      const answer = await server.get(path, { method: 'POST', json: { [name]: Number(value) } });
      expect(answer.json().features).toHaveLength(quakesFrom(Number(value)).length);
    },
  },
]);

testBlocks('json', [
  {
    has: '"about:blank"',
    async check({ code }) {
      const [shown, real] = [JSON.parse(code), (await server.get('/udfs/quakes/run/tiles/1/2/0')).json()];
      for (const { requestId } of [shown, real]) expect(requestId).toMatch(/^[\da-f]{12}-\w+$/);
      expect(real).toEqual({ ...shown, requestId: real.requestId });
    },
  },
  {
    has: 'mcpServers',
    async check(block) {
      const client = new Client({ name: 'docs', version: '1' });
      const { url } = JSON.parse(forServer(block)).mcpServers.tilefn;
      await client.connect(new StreamableHTTPClientTransport(new URL(url)));
      onTestFinished(() => client.close());
      expect((await client.listTools()).tools.map(({ name }) => name)).toContain('quakes');
    },
  },
]);

testBlocks('nginx', [
  {
    has: 'location /tiles/',
    needs: ['nginx'],
    async check(block) {
      const probe = createServer().listen(0, '127.0.0.1');
      await once(probe, 'listening');
      const { port } = probe.address();
      await once(probe.close(), 'close');
      const temps = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
        (kind) => `${kind}_temp_path temp;`,
      );
      const dir = tempFolder({
        'nginx.conf': `daemon off; master_process off; pid nginx.pid; events {}
          http { access_log off; ${temps.join(' ')} server { listen 127.0.0.1:${port}; ${forServer(block)} } }`,
      });
      launch('/usr/sbin/nginx', ['-p', dir, '-c', 'nginx.conf', '-e', 'stderr'], dir);
      // It writes this file once it has the port.
      await until(() => existsSync(join(dir, 'nginx.pid')));
      const root = `http://127.0.0.1:${port}/tiles`;
      await expectMapAt(root);
      // The block must override whatever a client claims. A claimed port counts only if Host has none.
      const claims = { proto: 'https', host: 'claimed', port: '1', prefix: '/claimed' };
      const headers = Object.fromEntries(
        Object.entries(claims).map(([name, value]) => [`x-forwarded-${name}`, value]),
      );
      const answer = await send(`${root}/udfs/quakes/tilejson.json`, {
        headers: { ...headers, host: '127.0.0.1' },
      });
      expect(answer.json().tiles[0].split('/udfs/')[0]).toBe('http://127.0.0.1/tiles');
    },
  },
]);

testBlocks('python', [
  {
    has: "numpy.load('tile.npy')",
    needs: ['pygdal'],
    async check({ code }) {
      const tile = await server.get('/udfs/north/run/tiles/0/0/0.npy');
      expect(tile.status, tile.text).toBe(200);
      const cwd = tempFolder({ 'tile.npy': tile.body });
      const report = 'print([list(values.shape), values.mean(axis=(1, 2)).tolist(), int(values[0].count())])';
      const output = exec(PYTHON, ['-c', `import numpy\n${withOwnAddresses(code)}${report}`], { cwd });
      expect(JSON.parse(output)).toEqual([[2, 256, 256], [3, 7], 256 * 128]);
    },
  },
]);
