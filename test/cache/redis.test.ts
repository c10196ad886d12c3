import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { loadSettings } from '../../src/base/settings/load.js';
import { ResultCache } from '../../src/cache/result-cache.js';
import { exec, tempFolder, testWith, writeFiles } from '../support/needs.js';
import { startRedis } from '../support/redis.js';
import { CLI, startServer, until } from '../support/server.js';
import { ADMIN, GATED, RANDOM } from './udfs.js';

const test = testWith('redis');
const PASSWORD = 'hunter/2@x';
const FILES = { 'a.ts': RANDOM, 'gated.ts': GATED };

let started;
const cluster = () =>
  (started ??= startRedis({ password: PASSWORD }).then(async (redis) => {
    const env = { ...ADMIN.env, TILEFN_REDIS_URL: redis.url };
    const [one, two] = await Promise.all([startServer(FILES, { env }), startServer(FILES, { env })]);
    await until(() => share(one, two));
    return { redis, env, one, two };
  }));

let column = 0;
const newTile = () => `/udfs/a/run/tiles/20/${column++}/0.txt`;
async function share(one, two, tile = newTile()) {
  return (await one.get(tile)).text === (await two.get(tile)).text;
}
const warnings = (server) => server.log().match(/may be computed again/g)?.length ?? 0;
const lockAttempts = (redis) => Number(/cmdstat_set:calls=(\d+)/.exec(redis.cli('info', 'commandstats'))[1]);

function gate() {
  const dir = tempFolder();
  return {
    path: `/udfs/gated/run/tiles/0/0/0.txt?dir=${dir}`,
    runs: () => (existsSync(join(dir, 'runs')) ? readFileSync(join(dir, 'runs')).length : 0),
    open: () => writeFiles(dir, { open: '' }),
  };
}

test('two replicas run one tile once, even if it outlasts the lease', async () => {
  const { redis, one, two } = await cluster();
  const { path, runs, open } = gate();
  const before = lockAttempts(redis);
  const answers = Promise.all([one, two, one, two].map((server) => server.get(path)));
  // The waiter tries at most ten times a second, so this is past the 3 s lease.
  await until(() => lockAttempts(redis) > before + 40);
  open();
  expect(new Set((await answers).map(({ status, text }) => `${status} ${text}`)).size).toBe(1);
  expect(runs()).toBe(1);
});

test('a purge on one replica, or from the command line, reaches the other', async () => {
  const { env, one, two } = await cluster();
  const tile = '/udfs/a/run/tiles/3/1/1.txt';
  expect(await share(one, two, tile)).toBe(true);
  const first = (await two.get(tile)).text;
  expect((await one.get('/admin/cache/a?maxZoom=3', ADMIN.request)).json()).toEqual({ purged: 1 });
  await until(async () => (await two.get(tile)).text !== first);
  expect(await share(one, two, tile)).toBe(true);
  const second = (await two.get(tile)).text;
  expect(exec(process.execPath, [CLI, 'purge', 'a', '-z', 3, '-d', one.dir], { env })).toMatch(/1 entry/);
  await until(async () => (await two.get(tile)).text !== second);
});

test("another replica's run in flight does not put its old result back", async () => {
  const { one, two } = await cluster();
  const { path, runs, open } = gate();
  const old = two.get(path);
  await until(runs);
  await one.get('/admin/cache/gated', ADMIN.request);
  open();
  const { text } = await old;
  expect((await one.get(path)).text).not.toBe(text);
  await until(async () => (await two.get(path)).text !== text);
});

test('views and empty bodies come back byte for byte', async () => {
  const { redis } = await cluster();
  const overrides = { redisUrl: redis.url, redisPrefix: 'bytes', cache: { memorySize: 0 } };
  const cache = new ResultCache(loadSettings({ dir: tempFolder(), overrides, env: {} }), console);
  await cache.redis.connected();
  const all = Uint8Array.from({ length: 30_000 }, (_, at) => at);
  for (const body of [all.subarray(7, 20_007), all.subarray(5, 5)]) {
    const fields = { kind: 'vector', format: 'mvt', expiresAt: Date.now() + 60_000 };
    await cache.set('k', { ...fields, body });
    expect(await cache.fromStore(['k'], () => true)).toEqual({ ...fields, body: Buffer.from(body) });
    expect(Number(redis.cli('strlen', 'bytes:cache:k')) - body.length).toBeLessThan(100);
  }
  await cache.close();
});

for (const [fault, begin, end] of [
  ['killed', (redis) => redis.kill(), (redis) => redis.restart()],
  ['hung', (redis) => redis.freeze(), (redis) => redis.thaw()],
  [
    'full',
    (redis) => redis.cli('config', 'set', 'maxmemory', 1),
    (redis) => redis.cli('config', 'set', 'maxmemory', 0),
  ],
]) {
  test(`Redis is ${fault} under load: no request fails, and sharing resumes`, async () => {
    const { redis, one, two } = await cluster();
    const [before, statuses] = [warnings(one), []];
    let isOver = false;
    const load = [one, two, one, two].map(async (server) => {
      for (let left = 2000; left > 0; left--) {
        if (isOver) return;
        statuses.push((await server.get(newTile())).status);
      }
    });
    await until(() => statuses.length > 20);
    await begin(redis);
    const served = statuses.length;
    await until(() => statuses.length > served + 60 && warnings(one) > before);
    expect((await one.get('/admin/cache/none', ADMIN.request)).status).toBe(503);
    await end(redis);
    isOver = true;
    await Promise.all(load);
    await until(() => share(one, two));
    expect(new Set(statuses)).toEqual(new Set([200]));
    expect(warnings(one)).toBe(before + 1);
    expect(one.log()).not.toContain('hunter');
  });
}

test('a replica starts without Redis and joins later; when it dies, its lock is freed', async () => {
  const { redis, env, one } = await cluster();
  await redis.kill();
  const late = await startServer(FILES, { env });
  expect((await late.get(newTile())).status).toBe(200);
  await redis.restart();
  await until(() => share(one, late));
  const { path, runs, open } = gate();
  late.get(path).catch(() => {});
  await until(runs);
  const waiting = one.get(path);
  await late.stop('SIGKILL');
  open();
  expect([(await waiting).status, runs()]).toEqual([200, 2]);
});
