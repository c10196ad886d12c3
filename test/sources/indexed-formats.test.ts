import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { afterEach, expect, vi } from 'vitest';
import { tileArea } from '../../src/geo/area.js';
import { KEPT_BYTES } from '../../src/sources/by-area.js';
import { findSource } from '../../src/sources/open.js';
import { layerNames, readVector } from '../../src/sources/read-vector.js';
import { VECTOR_FORMATS } from '../../src/sources/vector-formats.js';
import { encodeJsonRows } from '../../src/vector/text-formats.js';
import { tileAt } from '../support/mvt.js';
import { DATA, dataFile, exec, PYTHON, tempFolder, testWith } from '../support/needs.js';
import { featuresIn } from '../vector/shapes.js';

const test = testWith('data', 'gdal', 'pygdal');
const USUAL = { ...KEPT_BYTES };
const treatAsLarge = () => Object.assign(KEPT_BYTES, { indexed: 0, unindexed: 0 });
afterEach(() => void Object.assign(KEPT_BYTES, USUAL));
vi.spyOn(console, 'warn').mockImplementation(() => {});

const seeded = (seed) => () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const folder = tempFolder();
let made = 0;
function convert(from, extension, ...options) {
  const path = join(folder, `${made++} #?%.${extension}`);
  exec('ogr2ogr', [path, from, ...options]);
  return path;
}
const fromWkt = (shapes, extension, ...options) => {
  const csv = `n,WKT\n${shapes.map((wkt, n) => `${n},"${wkt}"\n`).join('')}`;
  const open = ['-oo', 'AUTODETECT_TYPE=YES', '-oo', 'KEEP_GEOM_COLUMNS=NO', '-nln', 'shapes'];
  return convert(join(tempFolder({ 'in.csv': csv }), 'in.csv'), extension, ...open, ...options);
};
const COUNTRIES = dataFile('flatgeobuf/countries.fgb');

const FEATURES = `
import json, sys
from osgeo import ogr, osr
degrees = osr.SpatialReference(); degrees.SetFromUserInput('OGC:CRS84')
def shape(it):
    if it and it.GetSpatialReference(): it.TransformTo(degrees)
    return it and json.loads(it.ExportToJson())
def features(path):
    source = ogr.Open(path)
    return [[it.GetFID(), it.items(), shape(it.GetGeometryRef())] for it in source.GetLayer()]
print(json.dumps([features(path) for path in sys.argv[1:]]))`;

const numbersOf = (shape) => (shape?.geometries?.flatMap(numbersOf) ?? shape?.coordinates ?? []).flat(9);

async function expectAsGdal(paths, degrees = 1e-7) {
  for (const [at, truth] of JSON.parse(exec(PYTHON, ['-c', FEATURES, ...paths])).entries()) {
    const rows = (await readVector(paths[at])).toRows();
    expect(rows.length, paths[at]).toBe(truth.length);
    rows.forEach(({ geometry, ...cells }, row) => {
      const [id, properties, shape] = truth[row];
      const idName = 'id' in properties ? 'feature_id' : 'id';
      expect(cells).toEqual(paths[at].endsWith('gpkg') ? { [idName]: id, ...properties } : properties);
      expect(geometry?.type).toBe(shape?.type);
      const [ours, theirs] = [numbersOf(geometry), numbersOf(shape)];
      expect(ours.length).toBe(theirs.length);
      expect(Math.max(0, ...ours.map((it, i) => Math.abs(it - theirs[i]))), paths[at]).toBeLessThan(degrees);
    });
  }
}

test('every public file reads as it does in GDAL', async () => {
  const names = readdirSync(DATA, { recursive: true }).filter((name) =>
    /(?<!alldatatypes|poly00)\.(fgb|gpkg)$/.test(name),
  );
  expect(names.length).toBeGreaterThanOrEqual(7);
  await expectAsGdal(names.map(dataFile));
  // Far outside Britain, GDAL leaves out the datum shift that we apply, unless it is told which to use.
  const poly = dataFile('flatgeobuf/poly00.fgb');
  await expectAsGdal([poly], 0.02);
  const grid = '+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy';
  const shift = '+towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489';
  const shifted = convert(poly, 'fgb', '-s_srs', `${grid} ${shift}`, '-t_srs', 'EPSG:4326');
  const { bounds } = await readVector(shifted);
  expect((await readVector(poly)).bounds).toEqual(bounds.map((edge) => expect.closeTo(edge, 5)));
});

test('files by ogr2ogr read as they do in GDAL', async () => {
  const shapes = [
    'POINT Z (1 2 3)',
    'MULTIPOINT Z (1 2 3,4 5 6)',
    'MULTILINESTRING Z ((0 0 1,1 1 2),(2 2 3,3 4 5))',
    'POLYGON Z ((0 0 1,9 0 1,9 9 1,0 0 1),(5 1 1,8 4 1,8 1 1,5 1 1))',
    'GEOMETRYCOLLECTION Z (POINT Z (1 2 3),LINESTRING Z (0 0 0,1 1 1))',
  ];
  await expectAsGdal(
    ['fgb', 'gpkg'].flatMap((extension) => [
      fromWkt(shapes, extension, '-dim', 'XYZM', '-a_srs', 'EPSG:32633'),
      fromWkt([...shapes, ''], extension, '-lco', 'SPATIAL_INDEX=NO', '-a_srs', 'EPSG:4326'),
      convert(
        COUNTRIES,
        extension,
        '-t_srs',
        '+proj=laea +lat_0=50 +lon_0=9 +datum=WGS84',
        '-spat',
        0,
        45,
        15,
        55,
      ),
    ]),
  );
});

test('every column type arrives in tiles and JSON, with 64-bit integers exact', async () => {
  const frame = await readVector(dataFile('flatgeobuf/alldatatypes.fgb'));
  expect(frame.toRows()[0].ulong).toBe(2n ** 64n - 1n);
  const cells = {
    byte: -1,
    ubyte: 255,
    bool: true,
    short: -1,
    ushort: 65535,
    int: -1,
    uint: 4294967295,
    long: -1,
    ulong: '18446744073709551615',
    float: 0,
    double: 0,
    string: 'X',
    json: 'X',
    datetime: '2020-02-29T12:34:56Z',
    binary: 'WA==',
  };
  expect(featuresIn(frame, { z: 0, x: 0, y: 0 })[0].properties).toEqual(cells);
  expect(JSON.parse(encodeJsonRows(frame))[0]).toMatchObject(cells);
});

test('arcs become lines, and surfaces polygons', async () => {
  const shapes = [
    'CIRCULARSTRING (-1 0,0 1,1 0)',
    'MULTISURFACE (CURVEPOLYGON (CIRCULARSTRING (1 0,-1 0,1 0)))',
    'CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (0 1,-1 0,0 -1),(0 -1,0 1)))',
    'TIN (((1 0,0 1,-1 0,1 0)),((1 0,-1 0,0 -1,1 0)))',
  ];
  for (const extension of ['fgb', 'gpkg']) {
    const rows = (await readVector(fromWkt(shapes, extension))).sort('n').toRows();
    expect(rows.map((row) => row.geometry.type)).toEqual([
      'LineString',
      'MultiPolygon',
      'Polygon',
      'MultiPolygon',
    ]);
    const [arc, circle, half, tin] = rows.map((row) => row.geometry.coordinates);
    expect(arc.length).toBeGreaterThan(45);
    expect(arc.every(([, y]) => y >= 0) && half[0].every(([x]) => x <= 0)).toBe(true);
    expect(circle[0][0].length).toBeGreaterThan(90);
    expect(tin.length).toBe(2);
    for (const [x, y] of [...arc, ...circle[0][0], ...half[0]]) expect(Math.hypot(x, y)).toBeCloseTo(1, 9);
  }
});

/** Points, and lines from metres to a good part of the region long. */
function scattered([west, south, east, north], random) {
  const place = () => [west + (east - west) * random(), south + (north - south) * random()];
  return Array.from({ length: 400 }, (_, n) => {
    const [[x, y], [u, v], share] = [place(), place(), random() ** 3];
    return n % 2
      ? `POINT (${x} ${y})`
      : `LINESTRING (${x} ${y},${n % 4 ? x + (u - x) * share : u} ${n % 4 ? y + (v - y) * share : y})`;
  });
}

for (const [crs, extent, ...options] of [
  ['EPSG:4326', [0, -80, 360, 80]],
  ['EPSG:4326', [-180, -90, 180, 90], '-lco', 'SPATIAL_INDEX=NO'],
  ['EPSG:4272', [160, -50, 200, -30]],
  ['EPSG:3857', [1.9e7, -3e6, 2.1e7, 0]],
  ['EPSG:27700', [0, 0, 7e5, 12e5]],
  ['EPSG:3460', [1.8e6, 3.7e6, 2.4e6, 4.1e6]],
  ['EPSG:3031', [-2e6, -2e6, 2e6, 2e6]],
]) {
  test(`an area in ${crs} ${options.join(' ')} gives the rows of a whole read`, async () => {
    const random = seeded(7);
    for (const extension of ['fgb', 'gpkg']) {
      const path = fromWkt(scattered(extent, random), extension, '-a_srs', crs, ...options);
      const whole = await readVector(path);
      const areas = [
        [170, -89, -170, 80],
        tileArea({ z: 0, x: 0, y: 0 }),
        tileArea({ z: 9, x: 120, y: 250 }),
      ];
      for (const { geometry } of whole.head(80)) {
        const [a, b = a] = geometry.type === 'Point' ? [geometry.coordinates] : geometry.coordinates;
        const [lon, lat] = [(((a[0] + b[0]) / 2 + 540) % 360) - 180, (a[1] + b[1]) / 2];
        areas.push([lon - 1e-3, lat - 1e-3, lon + 1e-3, lat + 1e-3]);
        if (Math.abs(lat) < 85) areas.push(tileArea(tileAt([lon, lat], 1 + Math.floor(random() * 14))));
      }
      treatAsLarge();
      for (const area of areas) {
        expect((await readVector(path, { area })).toRows(), JSON.stringify(area)).toEqual(
          whole.within(area).toRows(),
        );
      }
    }
  });
}

test('columns and where give the same rows, or advice, when pushed down', async () => {
  const nulls = dataFile('gpkg-pyogrio/test_gpkg_nulls.gpkg');
  const cases = [
    ...[COUNTRIES, convert(COUNTRIES, 'gpkg')].flatMap((path) =>
      [{ id: ['FRA', 'PER'] }, { name: { gte: 'M' } }, { name: { ne: 'Peru' } }].map((where) => [
        path,
        { where, columns: ['name'] },
      ]),
    ),
    ...[
      { col_bool: true },
      { col_int8: [2, null] },
      { col_float64: { lt: 3 } },
      { id: 2 },
      { col_int8: '2' },
    ].map((where) => [nulls, { where }]),
  ];
  const readAll = (area) =>
    Promise.all(
      cases.map(async ([path, options]) => (await readVector(path, { ...options, area })).toRows()),
    );
  const expected = await readAll();
  expect(expected.filter((rows) => rows.length === 0).length).toBe(1);
  treatAsLarge();
  expect(await readAll()).toEqual(expected);
  expect(await readAll([-180, -90, 180, 90])).toEqual(expected);
  await expect(readVector(COUNTRIES, { area: [0, 0, 1, 1], columns: ['Name'] })).rejects.toThrow(
    'Did you mean "name"',
  );
});

const readSource = async (name, source, area) =>
  (await VECTOR_FORMATS.find((format) => format.name === name).reader()).read(source, {
    area,
    conditions: [],
  });

test('a tile takes a small part of a FlatGeobuf, and a remote GeoPackage is copied or refused', async () => {
  const points = Array.from(
    { length: 40_000 },
    (_, n) => `POINT (${(n % 200) / 10} ${Math.floor(n / 200) / 10})`,
  );
  const file = await findSource(fromWkt(points, 'fgb', '-a_srs', 'EPSG:4326'));
  let bytes = 0;
  const counted = { ...file, read: (offset, length) => ((bytes += length), file.read(offset, length)) };
  treatAsLarge();
  const area = tileArea(tileAt([7, 7], 12));
  expect((await readSource('FlatGeobuf', counted, area)).frame.length).toBe(1);
  expect(bytes / file.size).toBeLessThan(0.02);

  const remote = { ...(await findSource(convert(COUNTRIES, 'gpkg'))), location: 'mock:countries' };
  expect((await readSource('GeoPackage', remote, area)).frame.values('name')).toEqual(['Nigeria']);
  await expect(readSource('GeoPackage', { ...remote, version: '2', size: 2 ** 30 }, area)).rejects.toThrow(
    'Download it',
  );
});

test('projected data with no CRS is refused, by area too, until the crs option names one', async () => {
  for (const extension of ['fgb', 'gpkg']) {
    const path = fromWkt(['POINT (500000 0)'], extension);
    await expect(readVector(path)).rejects.toThrow(/Feature \d.*crs option/);
    treatAsLarge();
    await expect(readVector(path, { area: [14, -1, 16, 1] })).rejects.toThrow('crs option');
    expect((await readVector(path, { area: [14, -1, 16, 1], crs: 32633 })).length).toBe(1);
  }
});

test('a GeoPackage has layers, plain tables and odd names, and shows edits that are still in its log', async () => {
  const path = join(tempFolder(), 'open.gpkg');
  exec('ogr2ogr', [path, fromWkt(['POINT EMPTY', 'POLYGON EMPTY', 'POINT (1 2)'], 'gpkg')]);
  const table = `a"; DROP TABLE 'shapes'; --`;
  const name = `"${table.replaceAll('"', '""')}"`;
  const editor = new Database(path);
  editor.exec(`PRAGMA journal_mode = WAL;
    CREATE TABLE ${name} (fid INTEGER PRIMARY KEY, "x"" --" TEXT, lon INTEGER, lat BOOLEAN, day DATE, data BLOB);
    INSERT INTO ${name} VALUES (7, CAST(x'e980' AS TEXT), 9007199254740993, 1, '2024-02-29', x'00ff')`);
  editor.prepare("INSERT INTO gpkg_contents (table_name, data_type) VALUES (?, 'attributes')").run([table]);
  const files = () =>
    readdirSync(join(path, '..')).map((it) => [it, readFileSync(join(path, '..', it), 'hex')]);
  const before = files();

  expect(await layerNames(path)).toEqual(['shapes', table]);
  await expect(readVector(path)).rejects.toThrow(/2 layers: "shapes", .*layer option/);
  expect((await readVector(path, { layer: table })).toRows()).toEqual([
    {
      id: 7,
      'x" --': 'é€',
      lon: 9007199254740993n,
      lat: true,
      day: '2024-02-29',
      data: new Uint8Array([0, 255]),
    },
  ]);
  const shapes = await readVector(path, { layer: 'shapes' });
  expect(shapes.toRows().map((row) => row.geometry.coordinates)).toEqual([[], [], [1, 2]]);
  expect(files()).toEqual(before);

  editor.exec(`INSERT INTO ${name} (fid) VALUES (8)`);
  expect((await readVector(path, { layer: table })).length).toBe(2);
  editor.exec('PRAGMA wal_checkpoint(TRUNCATE)');
  const alone = tempFolder({ 'closed.gpkg': readFileSync(path) });
  expect((await readVector(join(alone, 'closed.gpkg'), { layer: table })).length).toBe(2);
  expect(readdirSync(alone)).toEqual(['closed.gpkg']);
  editor.exec('DELETE FROM gpkg_geometry_columns');
  await expect(readVector(path, { layer: 'shapes' })).rejects.toThrow('missing from gpkg_geometry_columns');
  editor.close();
});

test('a cut or mislabelled file is refused by name, and a damaged one does no harm', async () => {
  const random = seeded(Number(process.env.TILEFN_FUZZ_SEED ?? 11));
  const shapes = scattered([0, 0, 9, 9], random).slice(0, 40);
  for (const [extension, ...options] of [['fgb'], ['fgb', '-lco', 'SPATIAL_INDEX=NO'], ['gpkg']]) {
    const good = readFileSync(fromWkt(shapes, extension, '-a_srs', 'EPSG:4326', ...options));
    const attempt = async (bytes) => {
      const path = join(folder, `bad${made++}.${extension}`);
      writeFileSync(path, bytes);
      Object.assign(KEPT_BYTES, made % 2 ? USUAL : { indexed: 0, unindexed: 0 });
      return readVector(path, { area: [0, 0, 5, 5] }).then(
        () => 'read',
        (error) => (error.message.startsWith(path) ? 'refused' : error.message),
      );
    };
    const cuts = [
      0,
      5,
      11,
      good.length - 1,
      ...Array.from({ length: 40 }, () => Math.floor(random() * good.length)),
    ];
    for (const size of cuts) expect(await attempt(good.subarray(0, size)), `${size} bytes`).toBe('refused');
    expect(await attempt('{"type":"FeatureCollection","features":[]}')).toBe('refused');
    const used = [...good.keys()].filter((at) => extension === 'fgb' || good[at] !== 0);
    for (let round = 0; round < 200; round++) {
      const bytes = Buffer.from(good);
      for (let hit = 0; hit < 3; hit++) bytes[used[Math.floor(random() * used.length)]] = random() * 256;
      expect(['read', 'refused']).toContain(await attempt(bytes));
    }
  }
});
