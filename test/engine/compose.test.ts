import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { backoff } from '../../src/engine/retries.js';
import { ROOT, tempFolder, writeFiles } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';

const TOOLS = `import { appendFileSync, readFileSync } from 'node:fs';
const note = (file, mark = '.') => (appendFileSync(file, mark), readFileSync(file, 'utf8').length);
const sleep = (ms) => new Promise((go) => setTimeout(go, ms));`;
const file = (definition) => udfFile(definition, TOOLS);
const N = 'params: { n: z.number().default(0) }';
const overlapping = (log, options) =>
  file(`{ ${N}, ${options}, async run() { note('${log}', '('); await sleep(40); note('${log}', ')'); } }`);
const shape = (name, geometry) => ({ type: 'Feature', properties: { name }, geometry });
const twin = shape('twin', { type: 'Point', coordinates: [0, 0] });
const road = shape('road', { type: 'LineString', coordinates: [[-50, 5], [50, 5]] }); // prettier-ignore

const FILES = {
  'shapes.geojson': { type: 'FeatureCollection', features: [twin, twin, road] },
  'shapes.ts': file(`({ area }) => readVector('shapes.geojson', { area })`),
  'count.ts': file(`async () => ({ count: (await run('shapes')).length })`),
  'stamp.ts': file(`{ ${N}, run: () => ({ at: new Date(0), big: 2n ** 60n, random: Math.random() }) }`),
  'twice.ts': file(`async () => {
    const [a, b, c] = [await run('stamp'), await run('stamp'), await run('stamp', { cacheMaxAge: 0 })];
    return [a.random === b.random, a.random === c.random, a.at instanceof Date, typeof a.big];
  }`),
  'grid.ts': file(
    `({ tile }) => ({ data: new Uint16Array(256 * 256).fill(10 * tile.y + tile.x), shape: [256, 256] })`,
  ),
  'fib.ts': file(`{ ${N}, maxConcurrency: 1, run: async ({ params: { n } }) =>
    n < 2 ? n : (await Promise.all([1, 2].map((less) => run('fib', { params: { n: n - less } })))).reduce((a, b) => a + b) }`),
  'wide.ts': file(
    `{ ${N}, run: ({ params: { n } }) => n < 0 ? 'leaf' : run('wide', { params: { n: -1 - n } }) }`,
  ),
  'ping.ts': file(`async () => { await sleep(100); return run('pong'); }`),
  'pong.ts': file(`async () => { await sleep(100); return run('ping'); }`),
  'endless.ts': file(`{ ${N}, run: ({ params }) => run('endless', { params: { n: params.n + 1 } }) }`),
  'selfish.ts': file(`{ ${N}, setup: () => run('selfish', { params: { n: 1 } }), run: () => 1 }`),
  'lost.ts': file(`() => run('shapse')`),
  'single.ts': overlapping('single.log', 'maxConcurrency: 1'),
  'heavy.ts': overlapping('cpus.log', 'cpus: 1'),
  'heavier.ts': overlapping('cpus.log', 'cpus: 8'),
  'flaky.ts': file(`{ ${N}, maxRetries: 2, run({ params: { n } }) {
    if (note('tries' + n) <= n) throw new Error('not yet'); return 'fine'; } }`),
  'refusing.ts': file(`{ maxRetries: 2, run() { note('refusals'); throw new BadRequest('no'); } }`),
  'busy.ts': file(`() => { throw new RetryAfter('7s', 'quota'); }`),
  'patient.ts': file(
    `{ maxRetries: 1, run() { if (note('waits') === 1) throw new RetryAfter(0.6); return 1; } }`,
  ),
  'logged.ts': file(
    `{ onError: 'log', run() { if (note('logged') <= 3) throw new Error('loud'); return 'mended'; } }`,
  ),
  'ignored.ts': file(`{ onError: 'ignore', run() { throw new Error('hushed'); } }`),
  'above.ts': file(`async () => ({ got: await run('logged') })`),
  'word.ts': file(`() => 'a'`),
  'echo.ts': file(`() => run('word')`),
  'prepared.ts': file(`{ setup: () => run('echo'), run: ({ state }) => state }`),
};

describe('with one worker', () => {
  let server;
  beforeAll(async () => {
    server = await startServer(FILES, { args: ['--watch'], env: { TILEFN_WORKERS: '1' } });
    await until(async () => (await server.get('/readyz')).status === 200, 60);
  });
  const get = (path) => server.get(`/udfs/${path}`);
  const json = async (path) => (await get(path)).json();
  const noted = (name) => readFileSync(join(server.dir, name), 'utf8');

  test('run gives the value, through the cache', async () => {
    expect(await json('twice.json')).toEqual([true, false, true, 'bigint']);
  });

  test("a caller is stale when the callee's file or code changes, also through setup", async () => {
    expect([await json('count.json'), await json('prepared.json')]).toEqual([{ count: 3 }, 'a']);
    expect((await get('prepared.json')).headers['x-cache']).toBe('hit');
    writeFiles(server.dir, { 'shapes.geojson': road, 'word.ts': file(`() => 'b'`) });
    await until(async () => (await json('count.json')).count === 1 && (await json('prepared.json')) === 'b');
  });

  test('nested calls do not deadlock, under maxConcurrency or when they fill the worker', async () => {
    expect(await json('fib.json?n=6')).toBe(8);
    const all = await Promise.all(Array.from({ length: 80 }, (_, n) => json(`wide.json?n=${n}`)));
    expect(new Set(all)).toEqual(new Set(['leaf']));
  });

  test('a cycle is an error that names the chain', async () => {
    expect((await json('ping.json')).detail).toContain('cycle: ping → pong → ping');
    expect((await json('endless.json')).detail).toContain('cycle: endless → endless');
    expect((await json('selfish.json')).detail).toContain('cycle: selfish → selfish');
  });

  test('a missing callee is a 500 with a suggestion', async () => {
    expect(await json('lost.json')).toMatchObject({
      status: 500,
      detail: expect.stringContaining('"shapes"?'),
    });
  });

  test('maxConcurrency and cpus keep calls apart', async () => {
    const names = ['single', 'heavy', 'heavier'];
    await Promise.all(names.flatMap((name) => [1, 2, 3].map((n) => get(`${name}.json?n=${n}`))));
    expect([noted('single.log'), noted('cpus.log')]).toEqual(['()'.repeat(3), '()'.repeat(6)]);
  });

  test('a failure is tried again maxRetries times, but not a bad request', async () => {
    expect([await json('flaky.json?n=2'), noted('tries2')]).toEqual(['fine', '...']);
    expect([(await get('flaky.json?n=3')).status, noted('tries3')]).toEqual([500, '...']);
    expect([(await get('refusing.json')).status, noted('refusals')]).toEqual([400, '.']);
  });

  test('RetryAfter sets the wait, or tells the client', async () => {
    const started = Date.now();
    expect(await json('patient.json')).toBe(1);
    expect(Date.now() - started).toBeGreaterThanOrEqual(590);
    expect(await get('busy.json')).toMatchObject({ status: 503, headers: { 'retry-after': '7' } });
  });

  test("onError's empty result is never cached, nor is what was made from it", async () => {
    const uncached = { 'x-cache': 'bypass', 'cache-control': 'no-store' };
    expect(await get('logged/run/tiles/0/0/0.mvt')).toMatchObject({ status: 204, headers: uncached });
    expect(await get('logged.json')).toMatchObject({ text: '[]', headers: uncached });
    expect(await get('above.json')).toMatchObject({ text: '{"got":null}', headers: uncached });
    expect([await json('above.json'), await json('logged.json')]).toEqual([{ got: 'mended' }, 'mended']);
    expect((await get('ignored.png')).status).toBe(200);
    expect([server.log().includes('loud'), server.log().includes('hushed')]).toEqual([true, false]);
  });
});

describe('embedded', () => {
  let server;
  beforeAll(async () => {
    const { createTileServer } = await import(join(ROOT, 'dist/index.js'));
    const names = ['shapes.geojson', 'shapes.ts', 'grid.ts', 'ping.ts', 'pong.ts'];
    server = createTileServer({
      dir: tempFolder(Object.fromEntries(names.map((name) => [name, FILES[name]]))),
    });
  });
  afterAll(() => server.close());

  test('joined tiles hold each feature once, and twins twice', async () => {
    const frame = await server.run('shapes', { bounds: [-60, -20, 60, 20], zoom: 3 });
    expect([...frame].map(({ name }) => name).sort()).toEqual(['road', 'twin', 'twin']);
  });

  test('joined raster tiles lie side by side', async () => {
    const { data, shape: size, bounds } = await server.run('grid', { bounds: [-10, -10, 10, 10], zoom: 1 });
    expect([size, bounds.map(Math.round)]).toEqual([
      [1, 512, 512],
      [-20037508, -20037508, 20037508, 20037508],
    ]);
    expect([data[0], data[511], data[511 * 512], data.at(-1)]).toEqual([0, 1, 10, 11]);
  });

  test('two calls that enter a cycle at different places both fail', async () => {
    const outcomes = await Promise.allSettled([server.run('ping'), server.run('pong')]);
    for (const { reason } of outcomes) expect(reason.message).toMatch(/cycle: p.ng → p.ng → p.ng/);
  });
});

test('waits start at 100 ms and double to 60 s, give or take a quarter', () => {
  for (const [tries, seconds] of [
    [1, 0.1],
    [2, 0.2],
    [5, 1.6],
    [11, 60],
    [2000, 60],
  ]) {
    const shares = Array.from({ length: 500 }, () => backoff(tries, { kind: 'udf-failed' }) / seconds);
    expect([Math.min(...shares), Math.max(...shares)].map((share) => Math.round(share * 4))).toEqual([3, 5]);
    expect(shares.every((share) => share >= 0.75 && share <= 1.25)).toBe(true);
  }
});
