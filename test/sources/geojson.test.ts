import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readVector } from '../../src/sources/read-vector.js';
import { currentScope, runInScope } from '../../src/sources/scope.js';
import { tempFolder, writeFiles } from '../support/needs.js';
import { feature, point } from '../vector/shapes.js';

const FEATURES = [
  feature(point(8, 47), { name: 'Zürich €', size: 4, tags: ['a'] }),
  feature(point(2, 49), { name: 'Paris', size: 21, tags: [] }),
];
const COLLECTION = { type: 'FeatureCollection', features: FEATURES };
const TEXT = JSON.stringify(COLLECTION, null, 1);
const LINES = FEATURES.map((item) => JSON.stringify(item));
const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = Buffer.from(TEXT.replace('€', '\x80'), 'latin1');

const save = (content, name = 'towns.geojson') => join(tempFolder({ [name]: content }), name);

test.each([
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-16', utf16(`\ufeff${TEXT}`)],
  ['big-endian UTF-16', utf16(`\ufeff${TEXT}`).swap16()],
  ['unmarked UTF-16', utf16(TEXT)],
  ['one feature a line', `${LINES.join('\r\n\r\n')}\r\n`],
  ['RFC 8142', FEATURES.map((item) => `\x1e${JSON.stringify(item, null, 1)}\n`).join('')],
  ['an array of features', FEATURES],
  ['CRS84', { ...COLLECTION, crs: { type: 'name', properties: { name: 'urn:ogc:def:crs:OGC:1.3:CRS84' } } }],
])('a file with %s reads as the plain one does', async (_, content) => {
  for (const name of ['towns.geojson', 'towns.txt']) {
    expect((await readVector(save(content, name))).toGeoJSON()).toEqual(COLLECTION);
  }
});

test('a guessed encoding is logged once, and the extent reported each time', async () => {
  const [path, logs] = [save(windows1252), []];
  for (const area of [undefined, [0, 0, 1, 1]]) {
    const scope = { ...currentScope(), log: (...entry) => logs.push(entry) };
    const frame = await runInScope(scope, () => readVector(path, { area }));
    expect(frame.values('name')).toEqual(area ? [] : ['Zürich €', 'Paris']);
    expect(scope.extents).toEqual([[2, 47, 8, 49]]);
  }
  expect(logs).toEqual([['warn', expect.stringMatching(/towns.geojson: .*Windows-1252/)]]);
  expect((await readVector(path, { encoding: 'cp1251' })).values('name')[0]).toBe('Zьrich Ђ');
});

test('long integers are exact, and nothing else is touched', async () => {
  const properties =
    '{"big": 9007199254740993, "neg":-9007199254740993,"safe":1000000000000000, "nan": NaN, "text":"\\": 9007199254740993, NaN", "fraction": 0.12345678901234567}';
  const frame = await readVector(
    save(`{"type":"Feature","id":18446744073709551615,"geometry":null,"properties":${properties}}`),
  );
  expect(frame.toRows()).toEqual([
    {
      id: 18446744073709551615n,
      big: 9007199254740993n,
      neg: -9007199254740993n,
      safe: 1e15,
      nan: null,
      text: '": 9007199254740993, NaN',
      fraction: 0.12345678901234566,
      geometry: null,
    },
  ]);
});

test('a legacy crs is converted, and the option overrules it', async () => {
  const crs = { type: 'EPSG', properties: { code: 3857 } };
  const path = save({ type: 'FeatureCollection', crs, features: [feature(point(530000, 180000))] });
  expect((await readVector(path)).bounds[0]).toBeCloseTo((530000 / 6378137) * (180 / Math.PI), 9);
  expect((await readVector(path, { crs: 'EPSG:27700' })).bounds[1]).toBeCloseTo(51.503991, 4);
});

test.each([
  ['cut short', TEXT.slice(0, -30), 'cut short'],
  ['cut short in its last line', LINES.join('\n').slice(0, -5), 'on line 2'],
  ['cut short in UTF-16', utf16(`\ufeff${TEXT}`).subarray(0, 101), 'cut short'],
  ['empty', '', 'empty'],
  ['a zip', Buffer.from('PK\x03\x04\xff\xfe', 'latin1'), 'another format'],
  ['a web page', '<!doctype html>', 'another format'],
  ['an empty topology', { type: 'Topology', objects: {} }, 'no layers'],
  ['other JSON', { name: 'tilefn' }, 'no FeatureCollection'],
  ['a table', [{ a: 1 }], 'no FeatureCollection'],
  ['a list of strangers', { type: 'FeatureCollection', features: [{ a: 1 }] }, 'Row 0'],
  ['in metres', point(530000, 180000), 'cannot be longitude and latitude'],
])('a file that is %s is refused by name', async (_, content, cause) => {
  await expect(readVector(save(content))).rejects.toThrow(new RegExp(`towns.geojson .*${cause}`));
});

test('area, where and columns narrow what is read', async () => {
  const path = save(TEXT);
  const paris = [{ name: 'Paris', geometry: point(2, 49) }];
  for (const options of [
    { area: [0, 48, 3, 50] },
    { where: { size: { gt: 5 } } },
    { where: (town) => town.size > 5 },
  ]) {
    expect((await readVector(path, { ...options, columns: ['name'] })).toRows()).toEqual(paris);
  }
  await expect(readVector(path, { where: { Size: 1 } })).rejects.toThrow('Did you mean "size"?');
  await expect(readVector(path, { column: ['name'] })).rejects.toThrow('Did you mean "columns"?');
  await expect(readVector(path, { layer: 'towns' })).rejects.toThrow('only one layer');
  await expect(readVector(save('a,b', 'towns.xyz'))).rejects.toThrow('towns.xyz is not in a format');
});

test('a file is parsed once, cannot be changed through its rows, and is read again when it changes', async () => {
  const folder = tempFolder({ 'a.geojson': TEXT });
  const first = await readVector(join(folder, 'a.geojson'));
  expect(await readVector(join(folder, 'a.geojson'))).toBe(first);
  expect(() => first.toRows()[0].tags.push('b')).toThrow(TypeError);
  writeFiles(folder, { 'a.geojson': { type: 'FeatureCollection', features: [] } });
  expect(await readVector(join(folder, 'a.geojson'), { columns: ['name'], where: { size: 1 } })).toHaveLength(
    0,
  );
});

test('feature_id names the ids even when the column called id is left out', async () => {
  const features = [7, 8].map((id) => ({
    type: 'Feature',
    id,
    properties: { id: 'x', n: id },
    geometry: null,
  }));
  const path = save(JSON.stringify({ type: 'FeatureCollection', features }));
  const frame = await readVector(path, { columns: ['n'], where: { feature_id: 8 } });
  expect(frame.toRows()).toEqual([{ id: 8, n: 8, geometry: null }]);
});
