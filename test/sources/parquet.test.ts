import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toArea } from '../../src/geo/area.js';
import { withSource } from '../../src/sources/open.js';
import { readParquet } from '../../src/sources/parquet/read.js';
import { readVector } from '../../src/sources/read-vector.js';
import { applyConditions, toConditions } from '../../src/vector/where.js';
import { tempFolder } from '../support/needs.js';
import { writeParquet } from '../support/parquet.js';

const folder = tempFolder();
let files = 0;
const save = (select, options) => writeParquet(join(folder, `${files++}.parquet`), select, options);
const wkb = (wkt) => `ST_AsWKB((${wkt})::GEOMETRY)`;

test.each(['uncompressed', 'snappy', 'zstd', 'gzip', 'brotli', 'lz4'])(
  '%s keeps every type',
  async (codec) => {
    const select = `SELECT 9007199254740993 big, 18446744073709551615::UBIGINT huge, -12.34::DECIMAL(9,2) price,
    -123456789012345678901::DECIMAL(30,0) wide, DATE '1969-12-31' AS day, TIMESTAMP '2020-01-02 03:04:05.678' AS at,
    TIME '01:02:03.5' AS clock, [1::BIGINT, NULL] list, {a: 'Zürich', b: [1.5]} nested, MAP {'k': 2} pairs,
    'ab'::BLOB bytes, NULL::INT AS nothing, true AS yes, 8.5 AS lon, 47.25 AS lat FROM range(100)`;
    const rows = (await readVector(await save(select, { options: [`COMPRESSION ${codec}`] }))).toRows();
    expect(rows).toHaveLength(100);
    expect(rows[99]).toEqual({
      big: 9007199254740993n,
      huge: 18446744073709551615n,
      price: -12.34,
      wide: -123456789012345678901n,
      day: new Date('1969-12-31'),
      at: new Date('2020-01-02T03:04:05.678Z'),
      clock: '01:02:03.5',
      list: [1, null],
      nested: { a: 'Zürich', b: [1.5] },
      pairs: { k: 2 },
      bytes: new Uint8Array([97, 98]),
      nothing: null,
      yes: true,
      lon: 8.5,
      lat: 47.25,
      geometry: { type: 'Point', coordinates: [8.5, 47.25] },
    });
  },
);

test('a plain file has cells, no geometry, or no rows', async () => {
  const [cell] = await readVector(await save('SELECT 617700169958293503 AS hex'));
  expect([cell.hex, cell.geometry.type]).toEqual(['8928308280fffff', 'Polygon']);
  expect((await readVector(await save('SELECT 1 a'))).toRows()).toEqual([{ a: 1 }]);
  expect((await readVector(await save('SELECT 1 a WHERE false'))).columns).toEqual(['a']);
});

const point = "'POINT (' || x || ' ' || y || ')'";
const covering = {
  bbox: Object.fromEntries(['xmin', 'ymin', 'xmax', 'ymax'].map((it) => [it, ['bbox', it]])),
};
const covered = `${wkb(point)} geometry, {xmin: x::FLOAT, ymin: y::FLOAT, xmax: x::FLOAT, ymax: y::FLOAT} bbox`;
const DEGREES = '(i // 200) * 1.2::DOUBLE - 180 x, (i % 200) * 0.1::DOUBLE y';
const METRES = '(i // 200) * 2000::DOUBLE + 400000 x, (i % 200) * 10000::DOUBLE y';

test.each([
  ['a covering', DEGREES, covered, { covering }],
  ['native points', DEGREES, '{x: x, y: y} geometry', { encoding: 'point' }],
  ['geospatial statistics', DEGREES, `(${point})::GEOMETRY geometry`, undefined],
  ['longitudes and latitudes', DEGREES, 'x Longitude, y Latitude', undefined],
  ['UTM zone 60', METRES, covered, { covering, crs: 'EPSG:32660' }],
])('a large file is read in part by %s', async (_, grid, shape, geo) => {
  const select = `SELECT i, printf('n%05d', i) AS name, DATE '2000-01-01' + i::INT AS day, ${shape}
    FROM (SELECT i, ${grid} FROM range(60000) t(i))`;
  const path = await save(select, { geo, options: ['ROW_GROUP_SIZE 2048'] });
  const shareRead = (area, where) =>
    withSource(path, async (source) => {
      let bytes = 0;
      const read = (offset, length) => ((bytes += length), source.read(offset, length));
      const request = { area: toArea(area), conditions: toConditions(where) };
      await readParquet({ ...source, read }, request);
      return bytes / source.size;
    });
  // The first call reads the footer, which is kept.
  await shareRead([0, -61, 1, -60], {});
  expect(await shareRead([0, -60, 1, -59], {})).toBe(0);
  expect(await shareRead([179.9, 5, -179.9, 6], {})).toBeLessThan(0.2);
  expect(await shareRead(undefined, { name: 'n30000' })).toBeLessThan(0.1);

  const whole = await readVector(path);
  for (const area of [
    [178, 5, -178, 6],
    [176, 0, 177.7, 1],
    [-180, 3, 180, 3.2],
  ]) {
    const rows = (await readVector(path, { area })).toRows();
    expect(rows.length).toBeGreaterThan(0);
    expect(rows).toEqual(whole.within(area).toRows());
  }
  for (const where of [
    { i: { gte: 2047, lte: 2048 } },
    { name: ['n00000', 'n59999'] },
    { day: { lt: '2000-01-03' } },
  ]) {
    const rows = (await readVector(path, { where, columns: ['i'] })).toRows();
    expect(rows).toHaveLength(2);
    expect(rows).toEqual(applyConditions(whole, toConditions(where)).select('i').toRows());
  }
  const far = await readVector(path, { area: [0, -60, 1, -59] });
  expect([far.length, far.columns]).toEqual([0, whole.columns]);
  await expect(readVector(path, { area: [0, 0, 1, 1], columns: ['nme'] })).rejects.toThrow(/"nme".*name/);
});

test('a spherical edge follows its great circle, and other curves are refused', async () => {
  const select = `SELECT ${wkb("'LINESTRING (135 45, -135 45)'")} geometry`;
  const frame = await readVector(await save(select, { geo: { edges: 'spherical' } }));
  // The vertex of this circle lies at atan(sqrt(2)).
  expect(frame.bounds[3]).toBeCloseTo(54.7356103, 6);
  expect(frame.bounds[2] - frame.bounds[0]).toBe(90);
  await expect(readVector(await save(select, { geo: { edges: 'karney' } }))).rejects.toThrow(
    '"karney" edges',
  );
});

test('a damaged or mislabelled file is refused by name', async () => {
  const bytes = readFileSync(await save('SELECT i, i / 99 lon, 1 lat FROM range(5000) t(i)'));
  const cases = [
    [bytes.subarray(0, -100), 'cut short'],
    ['', 'empty'],
    ['lon,lat\n1,2\n', 'another format'],
    [Buffer.concat([bytes.subarray(0, 100), bytes.subarray(-2000)]), 'outside the file'],
    [Buffer.from(bytes).fill(0, 4, 2000), 'Column "i"'],
  ];
  for (const [at, [content, cause]] of cases.entries()) {
    const path = join(folder, `bad${at}.parquet`);
    writeFileSync(path, content);
    await expect(readVector(path)).rejects.toThrow(new RegExp(`bad${at}.parquet cannot be read.*${cause}`));
  }
});

test('a file with damaged pages is read or refused by name, and never hangs', async () => {
  const bytes = readFileSync(
    await save(
      "SELECT nullif(i % 7, 3) n, 'k' || i % 5 k, [i % 3] l, i / 99 lon, 1 lat FROM range(600) t(i)",
    ),
  );
  let [seed, refused] = [1, 0];
  const next = (below) => (seed = (seed * 48271) % 2147483647) % below;
  for (let at = 0; at < 300; at++) {
    const from = next(bytes.length - 8);
    const damaged = Buffer.from(bytes).fill(128 + next(128), from, from + 1 + next(4));
    const path = join(folder, `flipped${at}.parquet`);
    writeFileSync(path, damaged);
    await readVector(path).catch(({ message }) => (refused++, expect(message).toContain(`flipped${at}`)));
  }
  expect(refused).toBeGreaterThan(30);
});
