import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { dataFile, tempFolder, testWith } from '../support/needs.js';
import { readLogged } from '../support/read.js';
import { point } from '../vector/shapes.js';

const read = (content, options?, name = 'towns.csv') =>
  readLogged(join(tempFolder({ [name]: content }), name), options);
const CLEAN = 'name,zip,lon,lat,size\nZürich €,08001,8.5,47.25,1.5\n"Paris, ""FR""",75001,-2,49,\n';
const SEMICOLONS = 'name;zip;lon;lat;size\nZürich €;08001;8,5;47,25;1,5\n"Paris, ""FR""";75001;-2;49;\n';
const ROWS = [
  { name: 'Zürich €', zip: '08001', lon: 8.5, lat: 47.25, size: 1.5, geometry: point(8.5, 47.25) },
  { name: 'Paris, "FR"', zip: '75001', lon: -2, lat: 49, size: null, geometry: point(-2, 49) },
];

test.each([
  ['nothing odd', CLEAN],
  ['a byte-order mark', `\ufeff${CLEAN}`],
  ['UTF-16 and tabs', Buffer.from(`\ufeff${SEMICOLONS.replaceAll(';', '\t')}`, 'utf16le')],
  ['Windows-1252', Buffer.from(CLEAN.replace('€', '\x80'), 'latin1')],
  ['decimal commas', SEMICOLONS],
  ['a sep line', `sep=;\r\n${SEMICOLONS}`],
  ['a title', `Towns, by size; 2024\n\n${CLEAN}`],
  ['a padded title', `Towns;;;;\n;;;;\n${SEMICOLONS}`],
  ['blank rows', CLEAN.replaceAll('\n', '\r\n,,,,\r\n \r\n')],
  ['CR line ends', CLEAN.replaceAll('\n', '\r')],
  ['spaces', CLEAN.replace(/,(?! )/g, ' , ')],
  ['trailing delimiters', CLEAN.replaceAll('\n', ',,\n')],
  ['no last line break', CLEAN.trim()],
])('a file with %s gives the same rows', async (_, content) => {
  expect((await read(content)).rows).toEqual(ROWS);
});

test.each([
  ' LONGITUDE ,Latitude\n-8.5,47.25',
  'stop_lat,stop_lon\n47.25,-8.5',
  'decimalLatitude,decimalLongitude\n47.25,-8.5',
  'Längengrad;Breitengrad\n-8,5;47,25',
  `lon,lat\n8°30'0"W,47.25 N`,
  'id,WKT\n1,POINT (-8.5 47.25)',
])('the place is found in %j', async (content) => {
  for (const name of ['a.CSV', 'a.txt'])
    expect((await read(content, {}, name)).rows[0].geometry).toEqual(point(-8.5, 47.25));
});

test('x and y need a CRS, hex gives cells, and other files are tables', async () => {
  const grid = 'X,Y\n530000,180000\n';
  const { frame, warnings } = await read(grid);
  expect([frame.hasGeometry, warnings]).toEqual([false, [expect.stringContaining('crs option')]]);
  expect((await read(grid, { crs: 27700 })).frame.bounds[0]).toBeCloseTo(-0.128354, 4);
  expect((await read('hex,n\n8928308280fffff,1\n')).rows[0].geometry.type).toBe('Polygon');
  expect((await read('Sales\n\nyear,2023,2024\nnorth,1,2\n')).rows).toEqual([
    { year: 'north', 2023: 1, 2024: 2 },
  ]);
  expect((await read('a,a,\n1,2,3\n')).rows).toEqual([{ a: 1, a_2: 2, field_3: 3 }]);
  expect((await read('a,b,c\n1,x,y\n')).rows).toEqual([{ a: 1, b: 'x', c: 'y' }]);
});

test.each([
  [
    ['0E0', '1E8'],
    ['0E0', '1E8'],
  ],
  [
    ['+41', '12'],
    ['+41', '12'],
  ],
  [
    ['NA', 'US'],
    ['NA', 'US'],
  ],
  [
    ['NA', '1.5e3', '1e-2'],
    [null, 1500, 0.01],
  ],
  [
    ['9007199254740993', '1'],
    [9007199254740993n, 1],
  ],
  [
    ['TRUE', 'false', ''],
    [true, false, null],
  ],
  [
    ['"1,234.5"', '2'],
    [1234.5, 2],
  ],
  [
    ['"1,234"', '2'],
    ['1,234', '2'],
  ],
])('the cells %j get their type', async (cells, values) => {
  const { frame } = await read(`id,value\n${cells.map((cell) => `a,${cell}\n`).join('')}`);
  expect(frame.values('value')).toEqual(values);
});

test('rows without usable coordinates are counted', async () => {
  const { rows, warnings } = await read('lon,lat\n1,2\n,3\nn/a,n/a\n1,999\n3,4\n');
  expect(rows.map((row) => row.geometry)).toEqual([point(1, 2), null, null, null, point(3, 4)]);
  expect(warnings).toEqual([expect.stringMatching(/towns.csv: .*3 of 5 rows.*line 3/)]);
});

test.each([
  ['', 'empty'],
  [CLEAN.slice(0, -18), 'never closed'],
  [CLEAN.slice(0, -6), 'cut short'],
  [`${CLEAN}a,b,1,2,3,4\n`, 'Line 4 has 6 values'],
  ['lon,lat\n530000,180000\n', 'crs option'],
  ['<!doctype html>', 'another format'],
  ['PK\x03\x04\0\0', 'another format'],
])('%j is refused by name', async (content, cause) => {
  await expect(read(content)).rejects.toThrow(new RegExp(`towns.csv .*${cause}`));
});

testWith('data')('airport codes stay text', async () => {
  const { frame } = await readLogged(dataFile('points/airports.csv'));
  expect(frame.values('iata')).toEqual(expect.arrayContaining(['0E0', '0E8']));
  expect(frame.values('state')).toContain('NA');
});

test('a row of totals is not a place', async () => {
  const { rows } = await read('name,lon,lat\na,1,2\nb,3,4\nTotal,4,6\n');
  expect(rows.map((row) => row.geometry)).toEqual([point(1, 2), point(3, 4), null]);
});

test('one stray byte does not spoil UTF-8', async () => {
  const { rows, warnings } = await read(Buffer.concat([Buffer.from('name\nÅÄÖ é\n'), Buffer.of(0xeb)]));
  expect([rows[0].name, warnings]).toEqual(['ÅÄÖ é', [expect.stringContaining('stray')]]);
});

test.each([
  [27700, 'x,y\n"530,000","180,000"\n', [-0.128354, 51.503991]],
  [27700, 'x,y\n"530,000.0","180,000"\n', [-0.128354, 51.503991]],
  [27700, 'x;y\n530000,000;180000,000\n', [-0.128354, 51.503991]],
  [3857, 'x;y\n111.319;1.118.890\n', [1, 10]],
  [3857, 'x,y\n111.319,0.125\n', [0.001, 0]],
  [4326, 'x;y\n8,125;47,250\n', [8.125, 47.25]],
])('thousands in coordinates are told from decimals: %s, %j', async (crs, content, expected) => {
  const { rows } = await read(content, { crs });
  expect(rows[0].geometry.coordinates).toEqual(expected.map((value) => expect.closeTo(value, 4)));
});

test.each([
  ['windows-1251', 'Москва'],
  ['gb18030', '北京市'],
  ['shift_jis', '東京都千代田区'],
])('undeclared %s gets a warning that names it', async (encoding, name) => {
  const bytes = iconv.encode(`name,lon,lat\n${name},1,2\n`, encoding);
  expect((await read(bytes)).warnings).toEqual([expect.stringContaining(`'${encoding}'`)]);
  expect((await read(bytes, { encoding })).rows[0].name).toBe(name);
});

test('a NUL is reported with its line', async () => {
  await expect(read('name,lon,lat\na,1,2\nb\0,3,4\n')).rejects.toThrow('Line 3 has a NUL');
});
