import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { neverReturns } from '../../src/base/doubts.js';
import { fileArea } from '../../src/geo/area.js';
import { encodeImage } from '../../src/raster/image.js';
import { Raster } from '../../src/raster/raster.js';
import { encodeTiff } from '../../src/raster/tiff.js';
import { mosaic } from '../../src/sources/mosaic.js';
import { readRaster } from '../../src/sources/read-raster.js';
import { readVector } from '../../src/sources/read-vector.js';
import { currentScope, runInScope } from '../../src/sources/scope.js';
import { valueRange } from '../../src/sources/value-range.js';
import { rasterFileUdf } from '../../src/udf/ready/raster.js';
import { GeoFrame } from '../../src/vector/frame.js';
import { applyConditions, toConditions } from '../../src/vector/where.js';
import { tempFolder } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';

async function warningsOf(work) {
  const warnings = [];
  await runInScope({ ...currentScope(), log: (_, message) => warnings.push(message) }, work);
  return warnings;
}

const quakes = GeoFrame.from([
  { lon: 1, lat: 1, mag: 2, kind: 'quake', code: 'a', felt: undefined, time: new Date(0) },
  { lon: 2, lat: 2, mag: 4, kind: 'blast', code: 7, time: new Date(0) },
]);
const where = (conditions) => applyConditions(quakes, toConditions(conditions));
const raster = (Type, values, more = {}) =>
  Raster.from({ data: Type.from(values), shape: [1, values.length], ...more });
const png = (...input) => encodeImage(raster(...input), 'png');
const MISSPELT = 'There is no column "magnitude", so it reads as undefined. Choose from: lon, lat, mag,';

test.each([
  [() => quakes.filter((row) => row.kind === 'blast' && row.magnitude > 3), MISSPELT],
  [() => quakes.withColumn('size', (row) => row.magnitude * 2), MISSPELT],
  [() => quakes.sort((a, b) => a.magnitude - b.magnitude), MISSPELT],
  [() => quakes.filter((row) => row.properties?.mag > 3), 'Rows are flat'],
  [() => quakes.filter(new Function('row', 'row.mag > 3')), 'filter or where has no return'],
  [() => quakes.withColumn('size', new Function('row', 'row.mag')), 'withColumn has no return'],
  [() => raster(Uint8Array, [1]).map(new Function('h', 'h * 2')), 'map has no return'],
  [() => where({ mag: '4' }), 'where.mag is given text, but the column holds numbers'],
  [() => where({ mag: { ne: '4' } }), 'where.mag is given text'],
  [() => where({ kind: { gt: 3 } }), 'where.kind is given numbers, but the column holds text'],
  [() => png(Float32Array, [700, 2300, NaN]), 'float32 from 0 to 1, and the values lie outside that. Colour'],
  [() => png(Uint16Array, [300, 4000]), 'colormap'],
  [() => png(Int16Array, [-20, 2300]), 'colormap'],
])('%s warns once', async (mistake, warning) => {
  const twice = async () => [await mistake(), await mistake()];
  expect(await warningsOf(twice)).toEqual([expect.stringContaining(warning)]);
});

test.each([
  () => quakes.filter((row) => row.felt),
  () => quakes.filter((row) => 'other' in row && row.other),
  () =>
    quakes.filter((row) => [JSON.stringify(row), inspect(row), `${row}`, Promise.resolve(row), row.geometry]),
  () => raster(Uint8Array, [1]).map((value) => ({ 2: 5 })[value]),
  () => [where({ mag: 9 }), where({ mag: null }), where({ code: 'b' }), where({ time: '2024-01-01' })],
  () => png(Float32Array, [0.2, 1.01, -9999], { nodata: -9999 }),
  () => png(Uint16Array, [300, 40_000]),
  () => png(Uint16Array, [0, 0]),
  () => png(Uint16Array, [1], { palette: new Uint8Array(8) }),
  () => png(Uint8Array, [1, 2]),
])('%s is sound, and gets no warning', async (sound) => {
  expect(await warningsOf(sound)).toEqual([]);
});

test('a column may be named as the members of a class are', () => {
  const names = ['constructor', '__proto__', 'static', 'toString', '0', 'then'];
  const frame = GeoFrame.fromColumns({ length: 1, columns: names.map((name) => [name, [5]]) });
  expect(frame.filter((row) => names.every((name) => row[name] === 5)).length).toBe(1);
});

test('the error for row.properties says that rows are flat', async () => {
  await expect(warningsOf(() => quakes.filter((row) => row.properties.mag > 3))).rejects.toThrow(
    "(reading 'mag'). Rows are flat",
  );
});

test.each([
  ['async ({ area }) => { await area; }', true],
  ['({ async run({ area = {} }) { area * 2; } }).run', true],
  ['row => { row.mag > 3 }', true],
  ['(row) => { if (row) return true; }', false],
  ['(row) => row.mag', false],
  ['(row) => (row.a) ?? {}', false],
  ['row => row.a && {}', false],
  ['async function* () { yield 1; }', false],
  ['(() => 1).bind(null)', false],
])('whether %s never returns is %s', (source, expected) => {
  expect(neverReturns(new Function(`return ${source}`)())).toBe(expected);
});

describe('readers', () => {
  const dir = tempFolder({ 'a.geojson': '{"type":"Point","coordinates":[0,0]}' });
  const [vector, dem] = [join(dir, 'a.geojson'), join(dir, 'dem.tif')];
  const writeDem = async () =>
    writeFileSync(dem, await encodeTiff(raster(Int16Array, [-9999, 700, 900], { bounds: [0, 0, 3, 1] })));

  test('say what they were given in place of options, or of their kind of file', async () => {
    await writeDem();
    await expect(readVector(vector, fileArea())).rejects.toThrow('write { area }');
    await expect(readRaster(dem, [0, 0, 1, 1])).rejects.toThrow('write { area: bounds }');
    await expect(readVector(dem)).rejects.toThrow('Read it with readRaster');
    await expect(readRaster(vector)).rejects.toThrow('GeoJSON is read with readVector');
  });

  test('take a nodata value that the file does not declare', async () => {
    await writeDem();
    const nodata = -9999;
    expect([...(await readRaster(dem, { nodata })).mask].map(Boolean)).toEqual([false, true, true]);
    const { mask } = await mosaic([dem], { nodata });
    expect([mask[100], mask[500]].map(Boolean)).toEqual([false, true]);
    expect([await valueRange(dem), await valueRange(dem, 0, nodata)]).toEqual([
      [-9999, 900],
      [700, 900],
    ]);
    const show = (params) => warningsOf(() => rasterFileUdf(dem).run({ area: fileArea(), params }));
    expect(await show({})).toEqual([expect.stringMatching(/from -9999 to 900.*nodata=-9999/)]);
    expect(await show({ nodata })).toEqual([]);
  });
});

test('a server names a missing return once, and a missing await', async () => {
  const server = await startServer(
    {
      'empty.ts': udfFile('({ tile }) => { if (!tile) return []; }'),
      'noreturn.ts': udfFile('async ({ area }) => { await area; }'),
      'noawait.ts': udfFile("() => { const rows = readVector('a.csv'); return rows.filter(Boolean); }"),
      'a.csv': 'lon,lat\n0,0\n',
    },
    { args: ['--workers', '1'] },
  );
  for (const name of ['empty', 'noreturn'])
    for (const x of [0, 1]) expect((await server.get(`/udfs/${name}/run/tiles/1/${x}/0`)).status).toBe(204);
  expect((await server.get('/udfs/noawait.json')).json().detail).toContain(
    'rows.filter is not a function. Is an await missing?',
  );
  await until(() => server.log().includes('await missing'));
  expect(server.log().match(/.*has no return/g)).toEqual([expect.stringContaining('noreturn')]);
});
