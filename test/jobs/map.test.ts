import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { ROOT, tempFolder, writeFiles } from '../support/needs.js';
import { udfFile, until } from '../support/server.js';

const { createTileServer, map } = await import(join(ROOT, 'dist/index.js'));

const marks = tempFolder();
const TOOLS = `import { appendFileSync, existsSync, readFileSync } from 'node:fs';
const at = (file) => ${JSON.stringify(marks)} + '/' + file;
const note = (file, mark = '.') => (appendFileSync(at(file), mark), readFileSync(at(file), 'utf8').length);
const sleep = (ms) => new Promise((go) => setTimeout(go, ms));`;
const file = (run) =>
  udfFile(`{ params: { n: z.number().default(0) }, async run({ params: { n }, signal }) { ${run} } }`, TOOLS);
const dir = tempFolder({
  'square.ts': file(
    `console.log('squaring', n); if (n < 0) throw new Error('negative ' + n); return { square: n * n };`,
  ),
  'point.ts': file(`return [{ lon: n, lat: 1, n }];`),
  'overlap.ts': file(`note('overlap', '('); await sleep(20); note('overlap', ')');`),
  'flaky.ts': file(`if (note('flaky' + n) <= n) throw new Error('not yet'); return n;`),
  'held.ts': file(`if (n === 0) return 'quick'; note('began' + n);
    while (!existsSync(at('free' + n))) { if (signal.aborted) return note('aborted' + n); await sleep(10); } return 'slow';`),
  'holder.ts': file(`return map('held', [{ n }]).results();`),
  'fib.ts': file(
    `if (n < 2) return n; const [a, b] = await map('fib', [{ n: n - 1 }, { n: n - 2 }]).results(); return a + b;`,
  ),
  'cycle.ts': file(`return map('cycle', [{}]).results();`),
  'shape.geojson': { type: 'Point', coordinates: [1, 2] },
  'reader.ts': file(
    `return (await readVector('shape.geojson')).toGeoJSON().features[0].geometry.coordinates[0];`,
  ),
  'above.ts': file(`return map('reader', [{}]).results();`),
});
const server = createTileServer({ dir, workers: 1, log: { level: 'silent' }, limits: { queueLength: 16 } });
afterAll(() => server.close());
const list = (...numbers) => numbers.map((n) => ({ n }));
const upTo = (count) => Array.from({ length: count }, (_, n) => ({ n }));

test('gives results in order, with logs, times and states', async () => {
  const pool = server.map('square', list(3, 1, 2), { batchSize: 2 });
  expect([pool.done(), pool.anySucceeded(), pool.resultsNow().size]).toEqual([false, false, 0]);
  expect(await pool.results()).toEqual([{ square: 9 }, { square: 1 }, { square: 4 }]);
  expect(pool.logs()).toEqual([['squaring 3'], ['squaring 1'], ['squaring 2']]);
  expect(pool.status()).toEqual({ pending: 0, running: 0, succeeded: 3, failed: 0, cancelled: 0 });
  expect([pool.done(), pool.allSucceeded(), pool.anyFailed()]).toEqual([true, true, false]);
  expect(pool.jobs()[1]).toMatchObject({ index: 1, params: { n: 1 }, state: 'succeeded' });
  for (const seconds of pool.times()) expect(seconds > 0 && seconds <= pool.totalTime()).toBe(true);
  expect(await server.map('square', []).results()).toEqual([]);
});

test('throws, skips or returns failures', async () => {
  const pool = server.map('square', [...list(2, -1, -2), { m: 1 }]);
  await expect(pool.results()).rejects.toThrow('negative -1');
  await expect(pool.collect()).rejects.toBe(pool.firstError());
  expect([...pool.errors().keys()]).toEqual([1, 2, 3]);
  expect(await pool.results({ failures: 'skip' })).toEqual([{ square: 4 }]);
  expect((await pool.results({ failures: 'return' }))[3].message).toContain('no param "m"');
  expect((await pool.collect({ failures: 'skip' })).toRows()).toEqual([{ square: 4 }]);
  expect((await pool.collect({ failures: 'return' })).toRows()[2]).toMatchObject({
    job: 2,
    error: expect.stringContaining('negative -2'),
  });
});

test('collects features into one frame', async () => {
  const { features } = (await server.map('point', list(5, 6)).collect()).toGeoJSON();
  expect(features.map(({ geometry }) => geometry.coordinates.join())).toEqual(['5,1', '6,1']);
});

test('keeps to its concurrency', async () => {
  await server.map('overlap', upTo(5), { concurrency: 1 }).wait();
  expect(readFileSync(join(marks, 'overlap'), 'utf8')).toBe('()'.repeat(5));
});

test('retries by itself and on request', async () => {
  const pool = server.map('flaky', list(0, 1, 2), { maxRetries: 1, cacheMaxAge: 0 });
  expect(await pool.results({ failures: 'skip' })).toEqual([0, 1]);
  pool.retry();
  const seen = [];
  for await (const { index, state } of pool) seen.push(`${index} ${state}`);
  expect(seen).toEqual(['0 succeeded', '1 succeeded', '2 succeeded']);
  expect(readFileSync(join(marks, 'flaky0'), 'utf8')).toBe('.');
});

test('iterates as jobs finish, and cancels the rest', async () => {
  const pool = server.map('held', list(1, 0, 2, 3), { concurrency: 2 });
  for await (const job of pool) {
    expect(job).toMatchObject({ index: 1, value: 'quick' });
    break;
  }
  expect(pool.resultsNow()).toEqual(new Map([[1, 'quick']]));
  pool.cancel();
  expect(pool.status()).toMatchObject({ succeeded: 1, cancelled: 3 });
  await expect(pool.results()).rejects.toThrow('cancelled');
  await until(() => existsSync(join(marks, 'aborted1')));
  expect(existsSync(join(marks, 'began3'))).toBe(false);
});

test("a caller's abort reaches the jobs of its jobs", async () => {
  const controller = new AbortController();
  const pool = server.map('holder', list(7), { signal: controller.signal });
  await until(() => existsSync(join(marks, 'began7')));
  controller.abort();
  await until(() => existsSync(join(marks, 'aborted7')));
  expect(pool.status().cancelled).toBe(1);
});

test('nests on one worker, and names a cycle', async () => {
  expect(await server.run('fib', { params: { n: 10 } })).toBe(55);
  await expect(server.run('cycle')).rejects.toThrow('cycle → cycle');
});

test('a result is stale when a file that its jobs read changes', async () => {
  expect(await server.run('above')).toEqual([1]);
  writeFiles(dir, { 'shape.geojson': { type: 'Point', coordinates: [30, 2] } });
  await until(async () => (await server.run('above'))[0] === 30);
});

test('stays within the queue limit, however many jobs and pools', async () => {
  const many = server.map('square', Array(100_000).fill({ n: 4 }), { concurrency: 1e6 });
  await until(() => many.anySucceeded());
  expect(many.status().running).toBeLessThanOrEqual(8);
  const pools = upTo(8).map(({ n }) =>
    server.map('point', list(...upTo(10).map((job) => n * 10 + job.n)), { concurrency: 8 }),
  );
  for (const pool of pools) await pool.wait();
  many.cancel();
  expect([...pools, many].map((pool) => pool.firstError())).toEqual(Array(9).fill(undefined));
  expect(pools.every((pool) => pool.allSucceeded())).toBe(true);
  expect(many.status().succeeded + many.status().cancelled).toBe(100_000);
}, 60_000);

test('names what is wrong with its input', async () => {
  expect(() => server.map('square', [1])).toThrow('Item 0');
  expect(() => server.map('square', { n: 1 })).toThrow('list of params');
  expect(() => server.map('square', [], { batchSize: 0 })).toThrow('from 1 up');
  expect(() => server.map('square', [], { concurency: 2 })).toThrow('concurrency');
  expect(() => map('square', [])).toThrow('inside a UDF');
  await expect(server.map('sqare', list(1)).results()).rejects.toThrow('"square"');
});
