import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fileArea } from '../../src/geo/area.js';
import { vectorFileUdf } from '../../src/udf/ready/vector.js';
import { GeoFrame } from '../../src/vector/frame.js';
import { encodeParquet } from '../../src/vector/parquet.js';
import { tempFolder } from '../support/needs.js';
import { readLogged } from '../support/read.js';
import { point } from '../vector/shapes.js';

const area = [-10, 40, 10, 60];
const fileOf = (content, name = 'wells.csv') => join(tempFolder({ [name]: content }), name);
const placeIn = async (path, options?) => (await readLogged(path, { area, ...options })).rows[0].geometry;
const serve = (content, params = {}) => vectorFileUdf(fileOf(content)).run({ area: fileArea(area), params });

test.each([
  'Lat (°N),Lon (°E)\n47.25,8.5',
  'Longitud (m),Latitud [deg],Longitud [deg]\n3,47.25,8.5',
  'Export;;\n;;\nStation;Breite (°N);Länge (°E)\nA;47,25;8,5',
  'Breite;Länge\n47,2500;8,5000',
])('degrees are found in %j', async (content) => {
  expect(await placeIn(fileOf(content))).toEqual(point(8.5, 47.25));
});

// 500,000 m east is the central meridian of a UTM zone: 9° for zone 32.
test.each(['UTM_E,UTM_N', 'Easting (m),Northing (m)', 'Rechtswert,Hochwert'])(
  'with a CRS, %s are coordinates',
  async (header) => {
    const { coordinates } = await placeIn(fileOf(`${header}\n500000,5200000`), { crs: 32632 });
    expect(coordinates[0]).toBeCloseTo(9, 6);
  },
);

test.each(['Lat (°N),Lon (°W)\n47,8', 'Lat (rad),Lon (rad)\n1,1', 'Länge;Breite\n4,5;2,25'])(
  '%j is not taken for degrees east and north',
  async (content) => {
    expect((await readLogged(fileOf(content))).frame.hasGeometry).toBe(false);
  },
);

test('options name the columns, in CSV and in other tables', async () => {
  const rows = [{ name: 'a', E: 8.5, N: 47.25, outline: 'POINT (1 50)' }];
  for (const path of [
    fileOf('name,E,N,outline\na,8.5,47.25,POINT (1 50)\n'),
    fileOf(encodeParquet(GeoFrame.from(rows)), 'wells.parquet'),
  ]) {
    const options = { area, longitude: 'E', latitude: 'N', columns: ['name'] };
    expect((await readLogged(path, options)).rows).toEqual([{ name: 'a', geometry: point(8.5, 47.25) }]);
    expect(await placeIn(path, { geometry: 'outline' })).toEqual(point(1, 50));
    await expect(placeIn(path, { geometry: 'outlines' })).rejects.toThrow('Did you mean "outline"?');
    await expect(placeIn(path, { longitude: 'E' })).rejects.toThrow('together');
  }
});

test.each([
  [
    'Well,UTM_E,UTM_N\nA,503865,4404348',
    /columns are Well, UTM_E, UTM_N\. .*503865 and 4404348, which are not degrees/,
  ],
  ['Lat (°N),Lon (°W)\n47,8', /Convert Lon \(°W\) to degrees east/],
  ['X,Y\n2.4,48.9', /If X and Y are degrees.*\{ crs: 'EPSG:4326' \}/],
  ['n,outline\n1,POINT (1 2)', /\{ geometry: 'outline' \}/],
  ['n,Location\n1,"(41.8, -87.7)"', /Location has two numbers/],
  ['Länge;Breite\n8,5;47,2', /\{ longitude: 'Länge', latitude: 'Breite' \}/],
])('the error for %j gives the fix', async (content, message) => {
  await expect(placeIn(fileOf(content))).rejects.toThrow(message);
});

test('a file served with no code is told of params', async () => {
  await expect(serve('X,Y\n530000,180000')).rejects.toThrow(
    /^wells.csv has no geometry.* crs=EPSG:27700, in the viewer/,
  );
  const [table, params] = ['E,N\n530000,180000', { longitude: 'E', latitude: 'N', geometry: '' }];
  await expect(serve(table, params)).rejects.toThrow('crs param, such as crs=EPSG:27700');
  await expect(serve(table, { ...params, latitude: 'M' })).rejects.toMatchObject({
    details: { param: 'latitude' },
  });
  expect((await serve(table, { ...params, crs: 'EPSG:27700' })).length).toBe(1);
});
