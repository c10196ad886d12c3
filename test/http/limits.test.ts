import { spawnSync } from 'node:child_process';
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../support/needs.js';
import { CLI, startServer, udfFile, until } from '../support/server.js';
import { call, noted, notes, noting } from '../workers/support.js';

const N = 'params: { n: z.number().default(0) }';
const server = await startServer(
  {
    'tilefn.yaml': 'drainDelay: 2s\nlimits: { jsonDepth: 3, rasterPixels: 262144, queueLength: 2 }',
    'echo.ts': udfFile(`{ params: { v: z.object({ a: z.any() }).optional() }, run: () => 'fine' }`),
    'wide.ts': udfFile('() => ({ data: new Uint8Array(600 * 600), shape: [600, 600] })'),
    'single.ts': noting(
      `{ ${N}, maxConcurrency: 1, async run({ params }) { note('single', params.n); await gate('single'); return 'fine'; } }`,
    ),
    'setup.ts': udfFile(`{ ${N}, setup: () => process.exit(1), run() {} }`),
    'top.ts': udfFile('() => 1', 'process.exit(1);'),
    'some.ts': udfFile(`{ ${N}, run: ({ params }) => (params.n ? process.exit(1) : 'fine') }`),
    'spin.ts': noting(
      `{ ${N}, timeout: 60, run() { note('spin'); while (!existsSync('spin.open')); return 'fine'; } }`,
    ),
  },
  { args: ['--watch'] },
);

async function scrape() {
  const lines = (await server.get('/metrics')).text.trimEnd().split('\n');
  const samples = lines.filter((line) => !/^# (HELP|TYPE) \w+ \S/.test(line));
  for (const line of samples)
    expect(line).toMatch(/^[a-z_]+(\{((status|cache|le)="[\w.+]+",?)+\})? [\d.e+-]+$/);
  return Object.fromEntries(
    samples.map((line) => line.split(' ')).map(([name, value]) => [name, Number(value)]),
  );
}

test.each([
  [60_000, 200],
  [70_000, 414],
  [1_000_000, 414],
])('a URL of %i bytes gets %i', async (length, status) => {
  const answer = await call(server, 'echo', `padding=${'x'.repeat(length)}`);
  expect([answer.status, answer.headers['access-control-allow-origin']]).toEqual([status, '*']);
  if (status !== 414) return;
  const { detail, requestId } = answer.json();
  expect([detail, requestId]).toEqual([expect.stringMatching(/limits\.urlLength/), expect.any(String)]);
});

test.each([
  [{ a: [[1]] }, 200],
  [{ a: [[[1]]] }, 400],
])('%j gets %i in a body and in the query', async (v, status) => {
  expect((await call(server, 'echo', `v=${JSON.stringify(v)}`)).status).toBe(status);
  expect((await call(server, 'echo', '', { method: 'POST', json: { v } })).status).toBe(status);
});

test('a returned raster is held to the pixel limit', async () => {
  expect((await call(server, 'wide')).json()).toMatchObject({
    status: 413,
    detail: expect.stringMatching(/600 by 600/),
  });
});

test('a full queue refuses, and the work of a caller who left is dropped', async () => {
  const first = call(server, 'single', 'n=1');
  await noted(server, 'single');
  const leaving = new AbortController();
  const left = server.get('/udfs/single.txt?n=2', { signal: leaving.signal }).catch(() => {});
  const last = call(server, 'single', 'n=3');
  await until(async () => (await scrape()).tilefn_calls_queued === 2);
  expect(await call(server, 'single', 'n=4')).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  leaving.abort();
  await until(async () => (await scrape()).tilefn_calls_queued === 1);
  writeFiles(server.dir, { 'single.open': '' });
  await Promise.all([first, left, last]);
  expect(notes(server, 'single')).toEqual(['1', '3']);
});

test('hits and the misses of others are served while calls spin, and counted', async () => {
  await server.get('/udfs/echo.txt');
  const spinning = [1, 2].map((n) => call(server, 'spin', `n=${n}`));
  await noted(server, 'spin', 2);
  expect((await server.get('/udfs/echo.txt')).headers['x-cache']).toBe('hit');
  expect((await call(server, 'echo')).text).toBe('fine');
  writeFiles(server.dir, { 'spin.open': '' });
  await Promise.all(spinning);
  expect((await scrape())['tilefn_request_duration_seconds_bucket{cache="hit",le="+Inf"}']).toBe(1);
});

test('a UDF that always crashes is paused until it is edited', async () => {
  const before = (await scrape()).tilefn_worker_restarts_total;
  for (const n of [1, 2, 3]) expect((await call(server, 'setup', `n=${n}`)).status).toBe(500);
  expect(await call(server, 'setup')).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  expect((await scrape()).tilefn_worker_restarts_total).toBe(before + 3);
  expect(await call(server, 'top')).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
  writeFiles(server.dir, { 'setup.ts': udfFile('() => "fine"') });
  await until(async () => (await call(server, 'setup')).text === 'fine');
});

test('one bad call is paused alone', async () => {
  await until(async () => (await call(server, 'some', 'n=1')).status === 503);
  expect((await call(server, 'some')).text).toBe('fine');
});

test('after SIGTERM, /readyz is 503 while requests are still served', async () => {
  const stopped = server.stop();
  await until(async () => (await server.get('/readyz')).status === 503);
  expect([(await server.get('/udfs/echo.txt')).text, await stopped]).toEqual(['fine', 0]);
});

test('each caller has a rate of its own, and health checks have none', async () => {
  const rated = await startServer(
    { 'tilefn.yaml': 'trustProxy: [loopback]\nlimits: { requestsPerMinute: 2 }' },
    { env: { TILEFN_WORKERS: '1' } },
  );
  const from = (address, path = '/udfs') => rated.get(path, { headers: { 'x-forwarded-for': address } });
  for (const status of [200, 200, 429]) expect((await from('192.0.2.1')).status).toBe(status);
  expect(Number((await from('192.0.2.1')).headers['retry-after'])).toBeGreaterThan(0);
  expect((await from('192.0.2.1', '/healthz')).status).toBe(200);
  expect((await from('192.0.2.2')).status).toBe(200);
});

const NOISE = udfFile(
  `{ ${N}, run: () => randomBytes(300_000).toString('hex') }`,
  "import { randomBytes } from 'node:crypto';",
);

test.skipIf(process.platform !== 'linux')(
  'a cache file that cannot grow means misses and a warning',
  async () => {
    const full = await startServer(
      { 'noise.ts': NOISE },
      { env: { TILEFN_WORKERS: '1', TILEFN_CACHE_MEMORY_SIZE: '0' } },
    );
    expect(spawnSync('prlimit', [`--pid=${full.child.pid}`, '--fsize=100000']).status).toBe(0);
    expect((await full.get('/udfs/noise.txt')).status).toBe(200);
    await until(() => full.log().includes('The cache store is failing'));
    expect(await full.get('/udfs/noise.txt')).toMatchObject({ status: 200, headers: { 'x-cache': 'miss' } });
  },
);

test('a read-only cache file means misses and a warning', async () => {
  const dir = tempFolder({ 'noise.ts': NOISE, '.tilefn/cache.sqlite': '' });
  chmodSync(dir, 0o755);
  chmodSync(join(dir, '.tilefn/cache.sqlite'), 0o444);
  // Root may write to any file.
  const cli = join(tempFolder({}), 'unprivileged.mjs');
  writeFileSync(
    cli,
    `if (process.getuid?.() === 0) process.setuid(65534);\nawait import(${JSON.stringify(CLI)});`,
  );
  const locked = await startServer(dir, { cli, env: { TILEFN_WORKERS: '1' } });
  expect(await locked.get('/udfs/noise.txt')).toMatchObject({ status: 200, headers: { 'x-cache': 'miss' } });
  await until(() => locked.log().includes('The cache store is failing'));
});
