import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GeoFrame } from '../../src/vector/frame.js';
import { encodeParquet } from '../../src/vector/parquet.js';
import { tempFolder } from '../support/needs.js';
import { query } from '../support/parquet.js';

const save = (rows) => join(tempFolder({ 'out.parquet': encodeParquet(GeoFrame.from(rows)) }), 'out.parquet');
const geoOf = async (path) =>
  (await query(`SELECT decode(value) geo FROM parquet_kv_metadata('${path}')`)).map(({ geo }) =>
    JSON.parse(geo),
  );

test('DuckDB reads typed columns, geometry and metadata', async () => {
  const at = new Date('2020-01-02T03:04:05.678Z');
  const path = save([
    {
      big: 9007199254740993n,
      real: 1,
      mixed: 1,
      at,
      yes: true,
      list: [1n],
      'a.b': 'é',
      geometry: 'POINT Z (1 2 3)',
    },
    { big: 2, real: 1.5, mixed: 'x', at: null, geometry: 'LINESTRING (0 0, 4 5)' },
    { real: NaN, geometry: null },
  ]);
  const none = {
    big: null,
    real: null,
    mixed: null,
    at: null,
    yes: null,
    list: null,
    'a.b': null,
    geometry: null,
  };
  expect(await query(`SELECT * REPLACE (ST_AsText(geometry) AS geometry) FROM '${path}'`)).toEqual([
    {
      big: 9007199254740993n,
      real: 1,
      mixed: '1',
      at,
      yes: true,
      list: '[1]',
      'a.b': 'é',
      geometry: 'POINT Z (1 2 3)',
    },
    { ...none, big: 2n, real: 1.5, mixed: 'x', geometry: 'LINESTRING (0 0, 4 5)' },
    none,
  ]);
  const geometry = { encoding: 'WKB', geometry_types: ['LineString', 'Point Z'], bbox: [0, 0, 4, 5] };
  expect(await geoOf(path)).toEqual([
    { version: '1.1.0', primary_column: 'geometry', columns: { geometry } },
  ]);
});

test('a table is plain Parquet, and no rows make a valid file', async () => {
  const path = save([{ a: 'x' }]);
  expect([await query(`FROM '${path}'`), await geoOf(path)]).toEqual([[{ a: 'x' }], []]);
  expect(await query(`FROM '${save([])}'`)).toEqual([]);
});

test('every part of a frame has the same column types, an empty one too', async () => {
  const frame = GeoFrame.from([
    { size: 1, note: null, tags: {}, big: 0.5 },
    { size: 1.5, note: true, tags: { a: 1, A: 2 }, big: 9007199254740993n },
  ]);
  for (const count of [0, 1, 2]) {
    const columns = await query(`DESCRIBE FROM '${save(frame.head(count))}'`);
    expect(columns.map((it) => it.column_type)).toEqual(['DOUBLE', 'BOOLEAN', 'JSON', 'VARCHAR']);
  }
});
