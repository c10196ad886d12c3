import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { ROOT, tempFolder, testWith } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { CLI, udfFile, until } from '../support/server.js';

const { createTileServer } = await import(join(ROOT, 'dist/index.js'));
const test = testWith('redis');

const marks = tempFolder();
const TOOLS = `import { writeFileSync } from 'node:fs';
const mark = (name) => writeFileSync(${JSON.stringify(marks)} + '/' + name, '');`;
const file = (run) =>
  udfFile(`{ params: { n: z.number().default(0) }, async run({ params: { n }, signal }) { ${run} } }`, TOOLS);
const FILES = {
  // The doomed worker never finishes a later job, so it is sure to hold some when it dies.
  'who.ts':
    file(`if (n >= 300 && process.env.WHO === 'doomed') { mark('holding'); await new Promise(() => {}); }
    return { n, who: process.env.WHO };`),
  'loud.ts': file(`console.log('at', n); if (n < 0) throw new BadRequest('negative'); return BigInt(n);`),
  'fib.ts': file(
    `if (n < 2) return n; const [a, b] = await map('fib', [{ n: n - 1 }, { n: n - 2 }]).results(); return a + b;`,
  ),
  'cycle.ts': file(`return map('cycle', [{}]).results();`),
  'held.ts': file(
    `mark('began'); await new Promise((go) => signal.addEventListener('abort', go)); mark('aborted');`,
  ),
  'outer.ts': file(`return run('inner');`),
  'inner.ts': file(`return 'old';`),
};
const upTo = (count) => Array.from({ length: count }, (_, n) => ({ n }));
const cleanUps = [];
afterAll(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

async function startWorker(redis, who, files = FILES) {
  const env = { ...process.env, WHO: who, TILEFN_REDIS_URL: redis.url, TILEFN_JOBS_ENGINE: 'bullmq' };
  const child = spawn(process.execPath, [CLI, 'worker', '--dir', tempFolder(files), '--workers', '1'], {
    env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  cleanUps.push(() => child.kill('SIGKILL'));
  await once(child.stdout, 'data');
  return child;
}

function startProducer(redis, files = FILES) {
  const settings = { workers: 1, redisUrl: redis.url, jobs: { engine: 'bullmq' }, log: { level: 'silent' } };
  const server = createTileServer({ dir: tempFolder(files), ...settings });
  cleanUps.push(() => server.close());
  return server;
}

let shared;
function cluster() {
  return (shared ??= startRedis().then(async (redis) => {
    const server = startProducer(redis, { ...FILES, 'inner.ts': file(`return 'new';`) });
    return { redis, server, steady: await startWorker(redis, 'steady') };
  }));
}

test('every result arrives once though a worker is killed, and a differing worker takes none', async () => {
  const { redis, server } = await cluster();
  const [doomed, differing] = await Promise.all([
    startWorker(redis, 'doomed'),
    startWorker(redis, 'differing', { 'who.ts': `${FILES['who.ts']}// edited` }),
  ]);
  const pool = server.map('who', upTo(1000), { cacheMaxAge: 0 });
  await until(() => existsSync(join(marks, 'holding')), 60);
  doomed.kill('SIGKILL');
  expect(pool.done()).toBe(false);
  const arrived = [];
  for await (const { value, error } of pool) arrived.push(error ?? value.n);
  expect(arrived.sort((a, b) => a - b)).toEqual(upTo(1000).map(({ n }) => n));
  expect(new Set((await pool.results()).map(({ who }) => who))).toEqual(new Set(['steady', 'doomed']));
  differing.kill('SIGTERM');
  expect(await once(differing, 'exit')).toEqual([0, null]);
}, 120_000);

test('values, errors and logs come back', async () => {
  const pool = (await cluster()).server.map('loud', [{ n: 1 }, { n: -1 }, { n: 2 }], { batchSize: 2 });
  expect(await pool.results({ failures: 'skip' })).toEqual([1n, 2n]);
  expect(pool.firstError()).toMatchObject({ kind: 'bad-request', message: 'negative' });
  expect(pool.logs()).toEqual([['at 1'], ['at -1'], ['at 2']]);
});

test('jobs that map do not deadlock a single worker, and a cycle is named', async () => {
  const { server } = await cluster();
  expect((await server.map('fib', upTo(13).reverse()).results())[0]).toBe(144);
  await expect(server.run('cycle')).rejects.toThrow('cycle → cycle');
});

test('cancelling aborts a job on its worker', async () => {
  const pool = (await cluster()).server.map('held', upTo(1));
  await until(() => existsSync(join(marks, 'began')));
  pool.cancel();
  await until(() => existsSync(join(marks, 'aborted')));
});

test('a result from another version of a called UDF is refused', async () => {
  const pool = (await cluster()).server.map('outer', upTo(1));
  await expect(pool.results()).rejects.toThrow('"inner", of which its worker has another version');
});

test('fails all jobs when no worker has the version, and leaves no keys', async () => {
  const { redis, server } = await cluster();
  const newer = startProducer(redis, { 'who.ts': file('return 1;') });
  const pool = newer.map('who', upTo(1000));
  await expect(pool.results()).rejects.toThrow('No worker has this version of the UDF "who"');
  expect(pool.status().failed).toBe(1000);
  await Promise.all([newer.close(), server.close()]);
  await until(() => redis.cli('keys', '*jobs*') === '', 10).catch(() => {});
  expect(redis.cli('keys', '*jobs*')).toBe('');
}, 60_000);

test('jobs that Redis loses are sent again', async () => {
  const { redis } = await cluster();
  const pool = startProducer(redis).map('who', upTo(200), { cacheMaxAge: 0 });
  await pool[Symbol.asyncIterator]().next();
  await redis.restart();
  expect((await pool.results()).map(({ n }) => ({ n }))).toEqual(upTo(200));
}, 60_000);
