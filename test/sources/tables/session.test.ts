import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { defineSource, readTable, session, sql } from '../../../src/library.js';
import { currentScope, runInScope } from '../../../src/sources/scope.js';
import { send, startServer, udfFile, until } from '../../support/server.js';

const dir = mkdtempSync(join(tmpdir(), 'catalogs-'));
afterAll(() => rmSync(dir, { recursive: true }));
session.attach('files', { type: 'files', path: dir });
session.attach('duck', { type: 'duckdb', path: join(dir, 'a.duckdb') });
const town = (name, size, ...coordinates) => ({ name, size, geometry: { type: 'Point', coordinates } });
const names = async (frame) => (await frame).toRows().map(({ name }) => name);

describe.each(['files', 'duck'])('%s', (catalog) => {
  test('creates, appends, narrows, overwrites and drops', async () => {
    const table = `${catalog}.geo."to'wn.s; --"`;
    await session.createTable(table, [town('Oslo', 7, 10, 60), town('Lima', 9, -77, -12)]);
    await expect(session.createTable(table, [{ a: 1 }])).rejects.toThrow('exists already');
    await session.appendTable(table, [town('Bern', 1.5, 7, 47)]);
    await expect(session.appendTable(table, [{ Name: 'x' }])).rejects.toThrow('Did you mean "name"');
    expect(await session.listTables(`${catalog}.geo`)).toEqual([table]);
    expect(await names(readTable(table, { area: [0, 40, 20, 70] }))).toEqual(['Oslo', 'Bern']);
    expect(await names(readTable(table, { where: { size: 1.5 }, columns: ['name'] }))).toEqual(['Bern']);
    expect(await names(readTable(table, { area: [0, 0, 1, 1] }))).toEqual([]);
    await session.overwriteTable(table, [{ name: 'a' }, { name: 'b' }]);
    expect((await readTable(table, { limit: 1 })).toRows()).toEqual([{ name: 'a' }]);
    await session.dropTable(table);
    expect(await session.hasTable(table)).toBe(false);
  });
});

test('joins tables by name in sql, and suggests names', async () => {
  writeFileSync(join(dir, 'towns.csv'), 'name,lon,lat\nOslo,10,60\nLima,-77,-12\n');
  await session.createTable('duck.sizes', [
    { name: 'Oslo', size: 7 },
    { name: 'Lima', size: 9 },
  ]);
  session.createTempTable('least', [{ n: 8 }]);
  const joined = sql`WITH least AS (FROM least) SELECT towns.name FROM files.main.towns
    JOIN duck.sizes s USING (name), least WHERE s.size > n`;
  expect(await names(joined)).toEqual(['Lima']);
  await expect(readTable('files.main.town')).rejects.toThrow('Did you mean "towns"');
  await expect(readTable('file.main.towns')).rejects.toThrow('Did you mean "files"');
  await expect(session.createTable('files."..".x', [{ a: 1 }])).rejects.toThrow('is no name');
});

test('an area finds DuckDB shapes beyond 180, and refuses what is no degrees', async () => {
  const path = join(dir, 'made.duckdb');
  const instance = await DuckDBInstance.create(path, { storage_compatibility_version: 'v1.5.0' });
  const connection = await instance.connect();
  await connection.run(`CREATE TABLE far AS SELECT 'Apia' AS name, 'POINT (188 -14)'::GEOMETRY AS shape;
    CREATE TABLE shapes AS SELECT 'POINT (452000 5411000)'::GEOMETRY AS shape;
    CREATE TABLE pairs AS SELECT 452000 AS lon, 5411000 AS lat;
    INSERT INTO far VALUES ('Niue', 'POINT (-170 -19)')`);
  connection.closeSync();
  instance.closeSync();
  session.attach('made', { type: 'duckdb', path });
  const area = [-175, -20, -165, -10];
  expect(await names(readTable('made.far', { area }))).toEqual(['Apia', 'Niue']);
  for (const table of ['made.shapes', 'made.pairs'])
    await expect(readTable(table, { area })).rejects.toThrow('degrees');
});

test('a source has the coordinate columns of readVector, and known types', async () => {
  const source = (schema, row, crs?) => defineSource({ schema, crs, tasks: () => [() => [row]] });
  const grid = source({ Easting: 'number', Northing: 'number' }, { Easting: 5e5, Northing: 0 }, 32631);
  const [{ geometry }] = await readTable(grid);
  expect(geometry.coordinates).toEqual([expect.closeTo(3, 6), expect.closeTo(0, 6)]);
  await expect(readTable(source({ shape: 'geomtry' }, {}))).rejects.toThrow('Did you mean "geometry"');
});

// Attaching opens no connection.
test('attaches only the databases that the settings name or allow', () => {
  const catalogs = { own: { type: 'postgres', url: 'postgres://me@own.invalid/gis' } };
  const attach = (url) => () =>
    runInScope({ ...currentScope(), catalogs, allow: ['postgres://listed.invalid'] }, () =>
      session.attach('db', { type: 'postgres', url: `postgres://me:secret@${url}` }),
    );
  for (const url of ['own.invalid:5432/gis', 'listed.invalid/any']) expect(attach(url)).not.toThrow();
  for (const url of ['own.invalid/hr', 'listed.invalid:1/any', 'listed.invalid/any?host=other.invalid'])
    expect(attach(url)).toThrow('is not in sources.allow');
  expect(attach('other.invalid/a')).toThrow(/^postgres:\/\/other.invalid:5432\/a is not/);
});

describe('in a server', () => {
  let server;
  beforeAll(async () => {
    server = await startServer({
      'tilefn.yaml': `catalogs: { db: { type: duckdb, path: ${join(dir, 'served.duckdb')} } }`,
      'add.ts': udfFile(`{ cacheMaxAge: 0, params: { n: z.number() }, async run({ params }) {
        await session[params.n ? 'appendTable' : 'createTable']('log', [params]); session.listCatalogs(); return [params]; } }`),
      'read.ts': udfFile(`() => readTable('log')`),
      'own.ts': udfFile(`{ params: { n: z.string() }, setup: (it) => it.session.createTempTable('base', []),
        async run(it) { it.session.createTempTable(it.params.n, []);
          await new Promise((done) => setTimeout(done, 50)); it.session.detach('db');
          return [{ seen: String(await it.session.listTables()) }]; } }`),
    });
  });
  afterAll(() => server?.stop());
  const get = async (path) => (await send(`${server.url}${path}`)).text;
  const rows = async (name, query = '') => JSON.parse(await get(`/udfs/${name}.json?${query}`));

  test('loses no append between workers, and makes results stale', async () => {
    await rows('add', 'n=0');
    expect(await rows('read')).toEqual([{ n: 0 }]);
    await Promise.all([1, 2, 3, 4].map((n) => rows('add', `n=${n}`)));
    await until(async () => (await rows('read')).length === 5);
  });

  test('keeps interleaved calls apart', async () => {
    const calls = ['x', 'y', 'z'].map((n) => rows('own', `n=${n}`));
    expect(await Promise.all(calls)).toEqual(['x', 'y', 'z'].map((n) => [{ seen: `base,${n}` }]));
  });
});
