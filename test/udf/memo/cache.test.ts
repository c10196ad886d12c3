import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startServer, udfFile, until } from '../../support/server.js';

const uncached = (run, top = '') =>
  udfFile(
    `{ cacheMaxAge: 0, params: { a: z.string().default('') }, run: ${run} }`,
    `import { randomUUID as id } from 'node:crypto'; import * as fs from 'node:fs';\n${top}`,
  );
const edited = (rate, sign, rest = '') =>
  uncached(
    '() => step(10)',
    `${rest} const RATE = ${rate}; const maths = { apply(n) { return n ${sign} RATE; } };
     const { round } = Math; function helper(n) { return round(maths.apply(n)); }
     const step = cache((x) => ({ value: helper(x), id: id() }));`,
  );
const FILES = {
  'edited.ts': edited(2, '*'),
  'slow.ts': uncached(
    '() => step()',
    'const step = cache(async () => { await new Promise((r) => setTimeout(r, 300)); return { id: id() }; });',
  ),
  'inner.ts': uncached(`({ params, log }) => {
    const local = () => params.a;
    return cache(() => { log.debug('x'); return { a: local(), id: id() }; })(); }`),
  'lru.ts': uncached(`async () => {
    const make = () => cache((n) => id() + n, { maxSize: 2 });
    for (const n of [1, 2, 1, 3, 2]) await make()(n);
    return make().info(); }`),
  'methods.ts': uncached(`async () => {
    const f = cache(() => id());
    const ids = [await f(), await f(), await f.refresh(), await f()];
    const info = await f.info();
    await f.clear();
    return { ids: [...ids, await f()], info }; }`),
  'types.ts': uncached(
    `async () => {
    const f = cache((value) => value);
    const frame = (n) => GeoFrame.from([{ n }]);
    const raster = (n) => Raster.from({ data: Uint8Array.of(n), shape: [1, 1] });
    const make = () => [0, -0, '0', 0n, null, undefined, new Date(0), [0], Uint8Array.of(0), Int8Array.of(0),
      new Map([[0, 0]]), new Set([0]), frame(1), frame(2), raster(1), raster(2)];
    for (const value of [...make(), ...make()]) assert.deepStrictEqual(await f(value), value);
    return f.info(); }`,
    "import assert from 'node:assert';",
  ),
  'opaque.ts': uncached(
    '({ params }) => (params.a ? cache((f) => 1)(() => 2) : cache(() => scale(1))())',
    'const make = (k) => (n) => n * k; const scale = make(3);',
  ),
  'reads.ts': udfFile(
    '{ run: async () => ({ n: await count() }) }',
    "const count = cache(async () => (await readVector('n.csv')).length);",
  ),
  'n.csv': 'n,m\n1,1\n',
  'dies.ts': uncached(`({ params }) => cache(async () => {
    if (fs.existsSync(params.a)) return { ok: true };
    fs.writeFileSync(params.a, String(process.pid));
    await new Promise(() => {}); })()`),
  'fetches.ts': uncached(`async ({ params }) => {
    const path = await download(params.a);
    return { path, read: (await readVector(path)).length, sql: (await sql\`FROM read_csv(\${path})\`).length }; }`),
  'snoops.ts': uncached("() => readVector('.tilefn/downloads/../cache.sqlite')"),
};

const asked: string[] = [];
let stalls = true;
const origin = createServer((request, response) => {
  asked.push(request.url!);
  if (request.url === '/gone.csv') return void response.writeHead(404).end();
  response.write('n,m\n1,1\n');
  if (request.url !== '/stalls.csv' || !stalls) setTimeout(() => response.end('2,2\n'), 100);
});
let server, base;
const start = (files) => startServer(files, { args: ['--allow', base] });
beforeAll(async () => {
  await new Promise<void>((ready) => origin.listen(0, '127.0.0.1', ready));
  base = `http://127.0.0.1:${(origin.address() as { port: number }).port}`;
  server = await start(FILES);
}, 60_000);
afterAll(() => void origin.close().closeAllConnections());

const ask = (name, query = '') => server.get(`/udfs/${name}/run/file.json${query}`);
async function get(name, query = '') {
  const response = await ask(name, query);
  expect(response.status, response.text).toBe(200);
  return response.json();
}
async function restart(files = {}, signal = 'SIGTERM') {
  await server.stop(signal);
  for (const name in files) writeFileSync(join(server.dir, name), files[name]);
  server = await start(server.dir);
}

test('concurrent callers compute once', async () => {
  const answers = await Promise.all(Array.from({ length: 8 }, () => get('slow')));
  expect(new Set(answers.map(({ id }) => id)).size).toBe(1);
});

test('a closure made in run is keyed by the params that it reads', async () => {
  const [x, y, again] = [await get('inner', '?a=x'), await get('inner', '?a=y'), await get('inner', '?a=x')];
  expect([x.a, y.a, again.id]).toEqual(['x', 'y', x.id]);
});

test('arguments count by value and type, and come back as they were', async () => {
  expect(await get('types')).toEqual({ hits: 16, misses: 16, size: 16 });
});

test('maxSize drops the least recently used', async () => {
  expect(await get('lru')).toEqual({ hits: 1, misses: 4, size: 2 });
});

test('refresh replaces an entry, and clear forgets it', async () => {
  const { ids, info } = await get('methods');
  expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 2, 2, 4]);
  expect(info).toEqual({ hits: 2, misses: 2, size: 1 });
});

test('what cannot be keyed is refused by name', async () => {
  expect((await ask('opaque')).text + server.log()).toMatch(/uses \\"scale\\", which holds a function/);
  expect((await ask('opaque', '?a=1')).text + server.log()).toContain('cannot put a function into a key');
});

test('a hit passes the files that were read on to the caller', async () => {
  await get('reads', '?cache_max_age=0');
  expect(await get('reads')).toEqual({ n: 1 });
  writeFileSync(join(server.dir, 'n.csv'), 'n,m\n1,1\n2,2\n');
  await until(async () => (await get('reads')).n === 2);
});

test('a worker that dies while computing frees the others', async () => {
  const mark = join(server.dir, 'pid');
  const calls = [1, 2, 3].map(() => ask('dies', `?a=${mark}`));
  process.kill(Number(await until(() => existsSync(mark) && readFileSync(mark, 'utf8'))), 'SIGKILL');
  await Promise.all(calls);
  expect(await get('dies', `?a=${mark}`)).toEqual({ ok: true });
});

test('an entry outlives restarts and other edits, but not an edited constant or helper', async () => {
  const first = await get('edited');
  await restart({ 'edited.ts': edited(2, '*', 'const x = id(), n = id(); console.debug(x, n);') });
  expect(await get('edited')).toEqual({ value: 20, id: first.id });
  await restart({ 'edited.ts': edited(3, '*') });
  expect((await get('edited')).value).toBe(30);
  await restart({ 'edited.ts': edited(3, '+') });
  expect((await get('edited')).value).toBe(13);
}, 60_000);

test('download fetches once, for readers and sql', async () => {
  const answers = await Promise.all([1, 2, 3, 4].map(() => get('fetches', `?a=${base}/rows.csv`)));
  for (const answer of answers)
    expect(answer).toEqual({ path: expect.stringMatching(/rows\.csv$/), read: 2, sql: 2 });
  expect(asked).toEqual(['/rows.csv']);
  expect((await ask('fetches', `?a=${base}/gone.csv`)).text + server.log()).toContain('answers 404');
  expect((await ask('snoops')).text + server.log()).toContain('readers never open those');
}, 30_000);

test('deleting the downloads of a running server has them fetched again', async () => {
  const fetches = () => asked.filter((path) => path === '/rows.csv').length;
  await get('fetches', `?a=${base}/rows.csv&cache_max_age=0`);
  const before = fetches();
  rmSync(join(server.dir, '.tilefn/downloads'), { recursive: true });
  expect(await get('fetches', `?a=${base}/rows.csv&cache_max_age=0`)).toMatchObject({ read: 2, sql: 2 });
  expect(fetches()).toBe(before + 1);
});

test('a killed download leaves no half file in view', async () => {
  const listed = (name) => readdirSync(join(server.dir, '.tilefn', name), { recursive: true });
  ask('fetches', `?a=${base}/stalls.csv`).catch(() => {});
  await until(() => asked.includes('/stalls.csv') && listed('partial').length > 0);
  await restart({}, 'SIGKILL');
  expect(listed('downloads').join()).not.toContain('stalls');
  stalls = false;
  expect((await get('fetches', `?a=${base}/stalls.csv`)).read).toBe(2);
}, 60_000);
