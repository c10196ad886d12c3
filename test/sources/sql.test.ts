import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BadRequest, GeoFrame, sql } from '../../src/library.js';
import { currentScope, runInScope } from '../../src/sources/scope.js';
import { tempFolder } from '../support/needs.js';

const outside = tempFolder({ 'far.csv': 'n\n7\n' });
const dir = tempFolder({
  'data/a.csv': 'n\n1\n',
  'data/deep/b.csv': 'n\n2\n',
  'odd[1]/c.csv': 'n\n3\n',
  'top.txt': 'top',
  '.env': 'KEY=1',
  'state/tokens.json': '{"a":1}',
  'links/.keep': '',
});
symlinkSync(join(outside, 'far.csv'), join(dir, 'links/far.csv'));
symlinkSync(join(dir, '.env'), join(dir, 'links/env.txt'));

const scoped = (work, more = {}) =>
  runInScope({ ...currentScope(), dir, stateDir: join(dir, 'state'), allow: [], ...more }, work);
const rows = async (query) => (await query).toRows();
const text = (query, more?) => rows(scoped(() => sql(Object.assign([query], { raw: [query] })), more));

test.each([
  ["'; DROP TABLE x; -- 東京"],
  [1.5],
  [2 ** 40],
  [1e300],
  [2n ** 63n + 1n],
  [-(2n ** 200n)],
  [true],
  [null],
  [new Date('1931-02-03T04:05:06.789Z')],
  [new Uint8Array([0, 255])],
  [[1, null, 2.5]],
  [[]],
  [{ x: 1.5, y: 2, z: -3 }],
  [{ 'a"b': [{ c: 'x' }], d: null }],
])('%o comes back as it was bound, alone and in a frame', async (v) => {
  expect(await rows(sql`SELECT ${v} AS v`)).toEqual([{ v }]);
  expect(await rows(sql`FROM ${GeoFrame.from([{ v }, { v: null }])}`)).toEqual([{ v }, { v: null }]);
});

test('values work where literals do', async () => {
  const query = sql`SELECT round(1.26, ${1})::DOUBLE AS r, 2 IN ${[1, 2]} AS a, 'x' IN (${['x', 'y']}) AS b, -- it's ${1}
    1 IN (${[]}) AS c, 'x' IN ${[]} AS d, regexp_extract('a12', '\d+') AS e, DATE '2020-01-02' > ${'2020-01-01'} AS f
    LIMIT ${1}`;
  expect(await rows(query)).toEqual([{ r: 1.3, a: true, b: true, c: false, d: false, e: '12', f: true }]);
});

test('a list of nulls suits any type', async () => {
  expect(await rows(sql`SELECT list_contains(${[null]}, 1) AS a`)).toEqual([{ a: false }]);
});

test('mistakes name their fix', async () => {
  await expect(sql`SELECT '%${'a'}%'`).rejects.toThrow('inside quotes');
  await expect(sql`SELECT $$ ${'a'} $$`).rejects.toThrow('inside quotes');
  await expect(sql('SELECT 1')).rejects.toThrow('template tag');
  await expect(sql`FROM ${Promise.resolve()}`).rejects.toThrow('Await');
  await expect(sql`FROM ${'a.csv'}`).rejects.toThrow('read_parquet(');
  await expect(sql`SELECT ?`).rejects.toThrow('${value}');
  await expect(sql`SELECT (1, 2)`).rejects.toThrow('no name');
  expect(() => sql.identifier('c', ['a'])).toThrow(BadRequest);
  expect(await rows(sql`SELECT 1 AS ${sql.identifier('a"b', ['a"b'])}`)).toEqual([{ 'a"b': 1 }]);
});

test('every type has a plain value', async () => {
  const query = sql`SELECT count(*) AS n, 1.10 AS n, DATE '2020-01-02' AS day, TIME '01:02:03' AS t,
    MAP {'a': 1::BIGINT} AS m, 'infinity'::DATE AS never, {'a': [1]}::VARIANT AS v`;
  expect(await rows(query)).toEqual([
    { n: 1, n_1: 1.1, day: new Date('2020-01-02'), t: '01:02:03', m: { a: 1 }, never: null, v: { a: [1] } },
  ]);
  const [least] = await rows(sql`FROM test_all_types()`);
  expect(least).toMatchObject({ bigint: -(2n ** 63n), hugeint: -(2n ** 127n), union: 'Frank' });
});

test('a frame keeps its geometry, and its types when it is empty', async () => {
  const point = (n) => ({ type: 'Point', coordinates: [n / 100, 1] });
  const input = Array.from({ length: 5000 }, (_, n) => ({
    n: n % 7 ? n : null,
    tags: [`t${n}`],
    geometry: n % 5 ? point(n) : null,
  }));
  const frame = GeoFrame.from(input);
  expect(await rows(sql`FROM ${frame}`)).toEqual(input);
  expect(await rows(sql`SELECT sum(n) AS n FROM ${frame.head(0)}`)).toEqual([{ n: null }]);
  const near = sql`SELECT a.n FROM ${frame} a WHERE ST_Intersects_Extent(geometry, ${point(3)})`;
  expect(await rows(near)).toEqual([{ n: 3 }]);
  expect(await rows(sql`SELECT view_name FROM duckdb_views() WHERE NOT internal`)).toEqual([]);
});

test('geometry is found, and converted from its CRS', async () => {
  const [row] = await rows(
    sql`SELECT ST_SetCRS('POINT(10018754.171394622 0)'::GEOMETRY, 'EPSG:3857') AS shape`,
  );
  expect(row.geometry.coordinates[0]).toBeCloseTo(90, 9);
  for (const query of [
    '1 AS lon, 2 AS lat',
    '617700169958293503::UBIGINT AS hex',
    "ST_AsWKB('POINT(1 2)'::GEOMETRY) AS geometry",
  ]) {
    expect((await text(`SELECT ${query}`))[0].geometry.type).toMatch(/Point|Polygon/);
  }
});

test('files are found from the folder, and tracked', async () => {
  const files = new Map();
  expect(await text("SELECT 'é東' AS s, sum(n) AS n FROM 'data/**/*.csv'", { files })).toEqual([
    { s: 'é東', n: 3 },
  ]);
  expect([...files.keys()].sort()).toEqual(['data', 'data/a.csv', 'data/deep', 'data/deep/b.csv']);
  const bound = scoped(
    () => sql`FROM read_csv('data/' || ${'a.csv'}, header = true) JOIN 'data/a.csv' USING (n) WHERE a.n = 1`,
  );
  expect(await rows(bound)).toEqual([{ n: 1 }]);
  expect(await text("FROM 'odd[1]/c.csv'")).toEqual([{ n: 3 }]);
  expect(await text("FROM 'c.csv'", { dir: join(dir, 'odd[1]') })).toEqual([{ n: 3 }]);
  expect(await text("SELECT content FROM read_text('*')")).toEqual([{ content: 'top' }]);
  expect(await text("FROM glob('*/*.json')")).toEqual([]);
  expect(await text("DESCRIBE 'data/a.csv'")).toMatchObject([{ column_name: 'n' }]);
  for (const allow of [outside, join(outside, 'far.csv'), '*']) {
    expect(await text("FROM 'links/far.csv'", { allow: [allow] })).toEqual([{ n: 7 }]);
  }
});

test.each([
  ["FROM 'links/far.csv'", `allow: ["${outside}"]`],
  [`FROM glob('${outside}/*')`, 'outside the UDF folder'],
  ["FROM read_text('.env')", 'secrets'],
  ["FROM read_text('.e*')", 'secrets'],
  ["FROM read_blob(['top.txt', 'links/env.txt'])", 'secrets'],
  ["FROM read_text((SELECT content FROM read_text('.env')))", 'secrets'],
  ["SELECT (FROM 'state/tokens.json')", 'secrets'],
  ["SUMMARIZE 'state/tokens.json'", 'secrets'],
  ["FROM query('SELECT 1')", 'not available'],
  ["ATTACH 'state/x.db'", 'one SELECT'],
  ["COPY (SELECT 1) TO 'x.csv'", 'one SELECT'],
  ['SELECT 1; SET threads = 9', 'one SELECT'],
  ["FROM 'http://127.0.0.1:1/a.parquet'", 'readVector'],
  ["FROM 'missing.csv'", 'no file missing.csv'],
])('%s is refused', (query, message) => expect(text(query)).rejects.toThrow(message));

test('the signal interrupts a query', async () => {
  const endless = text('SELECT sum(hash(range)) FROM range(1000000000000)', {
    signal: AbortSignal.timeout(300),
  });
  await expect(endless).rejects.toMatchObject({ name: 'TimeoutError' });
});

test.each(['TIMESTAMP', 'TIMESTAMPTZ', 'TIMESTAMP_NS'])('a %s before 1970 stays in its day', async (type) => {
  const [row] = await text(
    `SELECT '1969-12-31 23:59:59.9996'::${type} a, '1969-12-31 23:59:59.999'::${type} b`,
  );
  expect(row).toEqual({ a: new Date(-1), b: new Date(-1) });
});
