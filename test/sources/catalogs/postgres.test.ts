import { writeFileSync } from 'node:fs';
import { VectorTile } from '@mapbox/vector-tile';
import * as pbf from 'pbf';
import pg from 'pg';
import { afterAll, beforeAll, expect } from 'vitest';
import { openCatalog } from '../../../src/sources/catalogs/postgres/index.js';
import { currentScope, runInScope } from '../../../src/sources/scope.js';
import { scan } from '../../../src/sources/tables/scan.js';
import { testWith } from '../../support/needs.js';
import { hasPostgis, startPostgres } from '../../support/postgres.js';
import { startServer, udfFile, until } from '../../support/server.js';

const test = testWith('postgis');
let database, admin, server;
const ask = async (text) => (await admin.query({ text, rowMode: 'array' })).rows.flat();
const read = async (table, options = {}) => {
  const catalog = openCatalog({ type: 'postgres', url: database.url });
  return scan(await catalog.source({ namespace: 'public', table }, {}), options);
};
const sorted = (ids) => Array.from(ids).toSorted((a, b) => a - b);
const ids = async (table, options) => sorted((await read(table, options)).values('n'));

beforeAll(async () => {
  if (!hasPostgis) return;
  database = await startPostgres();
  admin = new pg.Pool({ connectionString: database.url }).on('error', () => {});
  await ask('CREATE EXTENSION postgis');
  await admin.query(`SELECT setseed(0.5);
    CREATE TABLE uk AS SELECT n, ST_Point(1e5 + random() * 5e5, random() * 9e5, 27700)::geometry(Point, 27700) g FROM generate_series(1, 5000) n;
    CREATE TABLE globe AS SELECT n, ST_Point(random() * 360 - 180, random() * 160 - 80, 4326)::geometry(Point, 4326) g FROM generate_series(1, 5000) n;
    CREATE TABLE sphere AS SELECT n, g::geography g FROM globe;
    CREATE MATERIALIZED VIEW mercator AS SELECT n, ST_Transform(g, 3857)::geometry(Point, 3857) g FROM globe;
    CREATE INDEX ON uk USING gist (g); CREATE INDEX ON globe USING gist (g);
    CREATE INDEX ON sphere USING gist (g); CREATE INDEX ON mercator USING gist (g); ANALYZE;
    CREATE VIEW pairs AS SELECT n, ST_X(g) lon, ST_Y(g) lat FROM globe;
    CREATE VIEW bare AS SELECT n, ST_SetSRID(ST_Transform(g, 3857), 0) g FROM globe;
    CREATE VIEW slow AS SELECT 1 n, ST_Point(0, 0, 4326) g FROM pg_sleep(100);
    CREATE TYPE mood AS ENUM ('ok');
    CREATE TABLE "a ""b" AS SELECT 9007199254740993 big, 9007199254740995::numeric exact, date '2020-01-02' "day", '{"a":1}'::jsonb doc,
      ARRAY[9007199254740993] list, 'ok'::mood mood, 0.1::real small, 'it''s' "x""y", 'CIRCULARSTRING(0 0,1 1,2 0)'::geometry g`);
}, 60_000);

afterAll(async () => {
  await admin?.end();
  database?.stop();
});

const serve = async () =>
  (server ??= await startServer(
    {
      'uk.ts': udfFile(`{ run: ({ area }) => readTable('db.public.uk', { area }) }`),
      'slow.ts': udfFile(`{ run: ({ area }) => readTable('db.public.slow', { area }) }`),
      'brief.ts': udfFile(`{ timeout: '1s', run: ({ area }) => readTable('db.public.slow', { area }) }`),
    },
    { env: { TILEFN_CATALOGS: JSON.stringify({ db: { type: 'postgres', url: database.url } }) } },
  ));

test('areas give the rows of ST_Transform, through the index', async () => {
  for (const [table, area] of [
    ['uk', [-1, 51, 0, 52]],
    ...['globe', 'sphere', 'mercator'].map((name) => [name, [175, -20, 185, -10]]),
  ]) {
    const expected = await ask(`SELECT n FROM ${table}, ST_Transform(g::geometry, 4326) p
      WHERE (p && ST_MakeEnvelope(${area}) OR ST_Translate(p, 360, 0) && ST_MakeEnvelope(${area})) ORDER BY n`);
    expect(expected.length).toBeGreaterThan(0);
    expect(await ids(table, { area })).toEqual(expected);
  }
  // A backend reports its counts when it ends.
  await ask(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'tilefn'`);
  await until(
    async () =>
      (
        await ask(
          "SELECT 1 FROM pg_stat_user_indexes WHERE idx_scan > 0 AND idx_tup_read BETWEEN 1 AND 500 AND relname <> 'spatial_ref_sys'",
        )
      ).length === 4,
    5,
  );
}, 30_000);

test('the world on a local SRID loses no rows', async () => {
  expect(await ids('uk', { area: [-180, -90, 180, 90] })).toHaveLength(5000);
});

test('coordinate columns, and an SRID of 0', async () => {
  const area = [10, 10, 30, 30];
  const expected = await ask(`SELECT n FROM globe WHERE g && ST_MakeEnvelope(${area}) ORDER BY n`);
  expect(await ids('pairs', { area })).toEqual(expected);
  expect(await ids('bare', { area, crs: 'EPSG:3857' })).toEqual(expected);
  await expect(read('bare', { area })).rejects.toThrow(/crs/i);
});

test('types, odd names and filters', async () => {
  const day = new Date('2020-01-02');
  const big = 9007199254740993n;
  const frame = await read('a "b', {
    where: { 'x"y': "it's", big, small: { lte: 0.1 }, day: { gte: day }, mood: { ne: 3 } },
  });
  expect(frame.columns.map((name) => frame.values(name)[0])).toEqual([
    big,
    big + 2n,
    day,
    { a: 1 },
    [big],
    'ok',
    0.1,
    "it's",
  ]);
  expect(frame.hasGeometry).toBe(true);
  expect(await ids('uk', { where: { n: { lt: 3.5, ne: 2 } } })).toEqual([1, 3]);
  expect(await ids('uk', { limit: 2 })).toHaveLength(2);
});

test('a served tile has the points of ST_AsMVTGeom', async () => {
  const { body, status, text } = await (await serve()).get('/udfs/uk/run/tiles/7/63/42.mvt');
  expect(status, text).toBe(200);
  const [layer] = Object.values(new VectorTile(new pbf.PbfReader(body)).layers);
  const features = Array.from({ length: layer.length }, (_, at) => layer.feature(at));
  const points = new Map(features.map((each) => [each.properties.n, each.loadGeometry()[0][0]]));
  const { rows } = await admin.query(`SELECT n, ST_X(p) x, ST_Y(p) y FROM uk,
    ST_AsMVTGeom(ST_Transform(g, 3857), ST_TileEnvelope(7, 63, 42), ${layer.extent}, 0) p WHERE p IS NOT NULL`);
  expect(rows.length).toBeGreaterThan(100);
  for (const { n, x, y } of rows)
    expect(Math.hypot(points.get(n).x - x, points.get(n).y - y)).toBeLessThan(1.5);
}, 60_000);

test('a served query is cancelled when the caller leaves', async () => {
  const sleeping = async () =>
    (await ask(`SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'`)).length;
  const caller = new AbortController();
  (await serve()).get('/udfs/slow/run/tiles/0/0/0.mvt', { signal: caller.signal }).catch(() => {});
  await until(sleeping, 8);
  caller.abort();
  await until(async () => (await sleeping()) === 0, 8);
}, 60_000);

test('a served table is 503 while the database is down, and then resumes', async () => {
  await serve();
  database.pause();
  const down = await server.get('/udfs/uk/run/tiles/7/63/41.mvt').finally(database.resume);
  expect([down.status, down.text]).toEqual([503, expect.stringContaining('cannot be reached')]);
  await until(async () => (await server.get('/udfs/uk/run/tiles/7/63/41.mvt')).status === 200, 8);
}, 60_000);

test('a query is cancelled at its deadline, and curves become lines', async () => {
  const deadline = new AbortController();
  const reading = runInScope({ ...currentScope(), signal: deadline.signal }, () => read('slow'));
  const sleeping = () => ask(`SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'`);
  await until(async () => (await sleeping()).length);
  deadline.abort(new Error('too slow'));
  await expect(reading).rejects.toThrow('too slow');
  expect(await sleeping()).toEqual([]);
  // Only the arc passes here, not the chords between its three points.
  expect(await read('a "b', { area: [0.28, 0.69, 0.31, 0.72] })).toHaveLength(1);
}, 30_000);

test('the password comes from a secret, and is in no message', async () => {
  await ask(`CREATE ROLE reader LOGIN PASSWORD 'p@ss %w+rd&'`);
  const [rules] = await ask('SHOW hba_file');
  writeFileSync(rules, 'host all reader 127.0.0.1/32 scram-sha-256\nhost all all 127.0.0.1/32 trust\n');
  await ask('SELECT pg_reload_conf()');
  const url = database.url.replace('postgres@', 'reader@');
  const list = (PASSWORD) =>
    runInScope({ ...currentScope(), secrets: { PASSWORD } }, () =>
      openCatalog({ type: 'postgres', url, passwordSecret: 'PASSWORD' }).namespaces(),
    );
  let tries = 0;
  const message = await until(() => list(`wrong${tries++}`).then(() => '', String));
  expect(message).toMatch(/authentication failed.*passwordSecret/);
  expect(message).not.toContain('wrong');
  expect(await list('p@ss %w+rd&')).toEqual(['public']);
}, 30_000);

test('a served query ends in the database at the timeout', async () => {
  const { status, text } = await (await serve()).get('/udfs/brief/run/tiles/0/0/0.mvt');
  expect(status, text).toBe(504);
  await until(
    async () => (await ask(`SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'`)).length === 0,
    8,
  );
}, 60_000);
