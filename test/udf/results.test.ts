import { createRequire } from 'node:module';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { latLngToCell } from 'h3-js';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { decodeTile } from '../support/mvt.js';
import { startServer, udfFile } from '../support/server.js';

const point = { type: 'Point', coordinates: [90, 0] };
const feature = { type: 'Feature', properties: { n: 1 }, geometry: point };
const [POINT, FEATURE] = [JSON.stringify(point), JSON.stringify(feature)];
const arrow = tableToIPC(
  tableFromArrays({ n: Int32Array.of(1), lon: Float64Array.of(90), lat: Float64Array.of(0) }),
);
const red = sharp({ create: { width: 4, height: 4, channels: 3, background: 'red' } });
const bytesOf = (bytes) => `Buffer.from('${Buffer.from(bytes).toString('base64')}', 'base64')`;
const RED = '{ data: Uint8Array.of(255, 0, 0), shape: [3, 1, 1], layout: "chw" }';
const PNG = bytesOf(await red.clone().png().toBuffer());

const VECTORS = {
  frame: `GeoFrame.from([${FEATURE}])`,
  collection: `({ type: 'FeatureCollection', features: [${FEATURE}] })`,
  feature: `(${FEATURE})`,
  features: `[${FEATURE}]`,
  rows: `[{ n: 1, geometry: ${POINT} }]`,
  lonlat: '[{ n: 1, longitude: 90, latitude: 0 }]',
  arrow: `arrow().tableFromIPC(${bytesOf(arrow)})`,
  promise: `Promise.resolve([${FEATURE}])`,
  generator: `(function* () { yield ${FEATURE}; })()`,
  asyncGenerator: `(async function* () { yield { n: 1, geometry: ${POINT} }; })()`,
};
const RASTERS = {
  raster: `Raster.from(${RED})`,
  array: `(${RED})`,
  png: PNG,
  jpeg: bytesOf(await red.clone().jpeg({ quality: 100 }).toBuffer()),
  webp: bytesOf(await red.clone().webp({ lossless: true }).toBuffer()),
  stream: `Readable.from([${PNG}.subarray(0, 9), ${PNG}.subarray(9)])`,
};
const EMPTIES = {
  null: 'null',
  undefined: 'undefined',
  none: '[]',
  noYield: '(function* () {})()',
  noFeatures: `({ type: 'FeatureCollection', features: [] })`,
  noLayers: 'layers({ a: [] })',
};
const VALUES = {
  zero: 0,
  no: false,
  numbers: [1, 2],
  words: ['a'],
  object: { a: { b: 1 } },
  matrix: [[1], [2]],
};
const MISTAKES = {
  function: ['() => 1', /Return rows/],
  bytes: ['Uint8Array.of(1, 2)', /no PNG, JPEG or WebP/],
  promises: ['[Promise.resolve(1)]', /Promise\.all/],
  unawaited: ['({ a: Promise.resolve(1) })', /await/],
  response: [`new Response('x')`, /returned a Response/],
};
const CASES = {
  ...VECTORS,
  ...RASTERS,
  ...EMPTIES,
  ...Object.fromEntries(Object.entries(VALUES).map(([name, value]) => [name, `(${JSON.stringify(value)})`])),
  ...Object.fromEntries(Object.entries(MISTAKES).map(([name, [code]]) => [name, code])),
  geometry: `(${POINT})`,
  hex: `[{ hex: '${latLngToCell(10, 10, 2)}', n: 1 }]`,
  layered: `layers({ a: [${FEATURE}], b: ${POINT} })`,
  placed: `[${RED}, [0, 0, 90, 45]]`,
  table: `[{ a: 1, b: 'x,y' }]`,
  text: `'héllo'`,
  blank: `''`,
  map: `new Map([['a', 1]])`,
  set: 'new Set([1, 2])',
};
const TOP = `import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
const arrow = () => createRequire('/')(${JSON.stringify(createRequire(import.meta.url).resolve('apache-arrow'))});
const cases = { ${Object.entries(CASES).map(([name, code]) => `${name}: () => ${code}`)} };`;
const typed = (shape) =>
  udfFile(`{ params: { rows: z.any() }, returns: ${shape}, run: ({ params }) => params.rows }`);

let server;
beforeAll(async () => {
  server = await startServer({
    'give.ts': udfFile('{ params: { c: z.string() }, run: ({ params }) => cases[params.c]() }', TOP),
    'typed.ts': typed('z.object({ code: z.string(), n: z.number(), ok: z.boolean().default(true) })'),
    'coerced.ts': typed('z.object({ s: z.coerce.string(), n: z.coerce.number(), b: z.coerce.boolean() })'),
    'loose.ts': typed('z.looseObject({ n: z.number() })'),
    'ids.ts': udfFile(
      `{ returns: z.object({ id: z.number(), n: z.string() }), run: () => layers({ a: [{ ...${FEATURE}, id: '7' }], b: [] }) }`,
    ),
    'nothing.ts': udfFile(
      '{ returns: z.object({ n: z.number(), ok: z.boolean(), s: z.string(), geometry: z.any() }), run: () => [] }',
    ),
  });
});
const tile = (name, tail = '') => server.get(`/udfs/give/run/tiles/0/0/0${tail}?c=${name}`);
const file = (name, tail = '', query = '') => server.get(`/udfs/give/run/file${tail}?c=${name}${query}`);
async function pixel({ body }, x, y) {
  const { data, info } = await sharp(body).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
  return [...data.subarray(4 * (y * info.width + x)).subarray(0, 4)];
}
const isRed = ([r, g, b, a]) => r > 250 && g < 5 && b < 5 && a === 255;

test.each(Object.keys(VECTORS))('%s is vector data', async (name) => {
  const mvt = await tile(name);
  expect(mvt.headers['content-type']).toBe('application/vnd.mapbox-vector-tile');
  expect(decodeTile(mvt.body).udf).toMatchObject([{ type: 1, properties: { n: 1 } }]);
  expect((await tile(name, '.pbf')).body).toEqual(mvt.body);
  expect((await file(name)).json().features).toMatchObject([feature]);
  expect((await file(name, '.json')).json()).toMatchObject([{ n: 1, geometry: point }]);
  expect((await file(name, '.csv')).text).toMatch(/^n,.*geometry\r\n1,.*POINT ?\(90 0\)\r\n$/);
});

test('a bare geometry, hex rows and layers are vector data', async () => {
  expect((await file('geometry')).json().features).toMatchObject([{ geometry: point }]);
  expect(decodeTile((await tile('hex')).body).udf).toMatchObject([{ type: 3, properties: { n: 1 } }]);
  expect(Object.keys(decodeTile((await tile('layered')).body))).toEqual(['a', 'b']);
  expect((await file('layered', '.json')).json()).toMatchObject([{ layer: 'a' }, { layer: 'b' }]);
});

test.each(Object.keys(RASTERS))('%s is a raster that covers the tile, or the globe', async (name) => {
  for (const [tail, format, width] of [
    ['', 'png', 256],
    ['@2x.webp', 'webp', 512],
    ['.jpg', 'jpeg', 256],
  ]) {
    const image = await tile(name, tail);
    expect(image.headers['content-type']).toBe(`image/${format}`);
    expect(await sharp(image.body).metadata()).toMatchObject({ format, width, height: width });
    expect(await pixel(image, 3, 250)).toSatisfy(isRed);
  }
  expect((await file(name)).headers['x-bounds']).toBe('-180,-90,180,90');
  expect((await file(name, '', '&bounds=1,2,3,4')).headers['x-bounds']).toBe('1,2,3,4');
});

test('[array, bounds] is warped into place', async () => {
  // 45° north is 92.09 pixels down tile 0/0/0.
  const image = await tile('placed');
  for (const [x, y] of [
    [128, 92],
    [191, 127],
  ])
    expect(await pixel(image, x, y)).toSatisfy(isRed);
  for (const [x, y] of [
    [127, 100],
    [192, 100],
    [150, 91],
    [150, 128],
  ])
    expect((await pixel(image, x, y))[3]).toBe(0);
  expect((await file('placed')).headers['x-bounds']).toBe('0,0,90,45');
});

test.each(Object.keys(EMPTIES))('%s is empty in every format', async (name) => {
  for (const tail of ['', '.mvt']) expect((await tile(name, tail)).status).toBe(204);
  for (const image of [await tile(name, '.png'), await tile(name, '.webp'), await file(name, '.png')]) {
    expect((await sharp(image.body).stats()).channels[3].max).toBe(0);
  }
  expect((await tile(name, '.jpg')).status).toBe(200);
  expect((await file(name)).json()).toEqual({ type: 'FeatureCollection', features: [] });
  expect((await file(name, '.json')).json()).toEqual([]);
});

test.each([...Object.entries(VALUES), ['map', { a: 1 }], ['set', [1, 2]]])(
  '%s is JSON',
  async (name, value) => {
    expect((await file(name)).json()).toEqual(value);
    expect((await tile(name)).json()).toEqual(value);
  },
);

test('rows with no geometry are a table, and a string is text', async () => {
  expect((await file('table')).json()).toEqual([{ a: 1, b: 'x,y' }]);
  expect((await tile('table', '.csv')).text).toBe('a,b\r\n1,"x,y"\r\n');
  expect(await file('text')).toMatchObject({
    text: 'héllo',
    headers: { 'content-type': 'text/plain; charset=utf-8' },
  });
  expect((await file('text', '.json')).json()).toBe('héllo');
  expect(await file('blank')).toMatchObject({ status: 200, text: '' });
});

test.each([
  ['table', '.mvt', '.csv'],
  ['table', '.png', '.json'],
  ['zero', '.mvt', '.json'],
  ['text', '.png', '.txt'],
  ['raster', '.mvt', '.png'],
])('%s as %s is an error that offers %s', async (name, asked, offered) => {
  const { status, detail } = (await tile(name, asked)).json();
  expect([status, detail.split('Ask for')[1]]).toEqual([400, expect.stringContaining(offered)]);
});

test('the extension comes first, then format, then the dtype_out that fits', async () => {
  const type = async (...call) => (await file(...call)).headers['content-type'];
  const wishes = '&dtype_out_vector=csv&dtype_out_raster=webp';
  expect(await type('rows', '.geojson', `&format=json${wishes}`)).toMatch('geo+json');
  expect(await type('rows', '', `&format=json${wishes}`)).toMatch('application/json');
  expect(await type('rows', '', wishes)).toMatch('text/csv');
  expect(await type('raster', '', wishes)).toBe('image/webp');
  for (const tail of ['.mvt', '.value', '.gif']) expect((await file('rows', tail)).status).toBe(400);
});

test.each(Object.entries(MISTAKES))('returning %s is a 500 that says why', async (name, [, detail]) => {
  expect((await file(name)).json()).toMatchObject({ status: 500, detail: expect.stringMatching(detail) });
});

describe('returns', () => {
  const cast = async (name, rows) =>
    (await server.get(`/udfs/${name}/run/file.json`, { method: 'POST', json: { rows } })).json();

  test('casts cells, fills defaults and strips other columns', async () => {
    const rows = [
      { code: 7, n: '1.5', ok: 'no', extra: 1 },
      { code: '', n: '', ok: ' ' },
      { n: 2, ok: 0 },
    ];
    expect(await cast('typed', rows)).toEqual([
      { code: '7', n: 1.5, ok: false },
      { code: '', n: null, ok: true },
      { code: null, n: 2, ok: false },
    ]);
    expect(await cast('loose', [{ n: '1', extra: 2 }])).toEqual([{ n: 1, extra: 2 }]);
  });

  test('keeps the geometry when it strips the columns that gave it', async () => {
    expect(await cast('typed', [{ code: 'a', n: 1, lon: 90, lat: 0 }])).toEqual([
      { code: 'a', n: 1, ok: true, geometry: point },
    ]);
  });

  test('z.coerce makes nothing up for a missing cell', async () => {
    expect(await cast('coerced', [{ s: null, n: '', b: null }])).toEqual([{ s: null, n: null, b: null }]);
  });

  test.each([
    [{ code: 'a', n: 'many' }, /many.*"n"/],
    [{ code: 'a', n: '9007199254740993' }, /9007199254740993/],
    [{ Code: 'a', n: 1 }, /Did you mean "Code"/],
  ])('refuses %j', async (row, detail) => {
    expect(await cast('typed', [row])).toMatchObject({ status: 500, detail: expect.stringMatching(detail) });
  });

  test('applies to ids and to each layer', async () => {
    const { body } = await server.get('/udfs/ids/run/tiles/0/0/0');
    expect(decodeTile(body).a).toMatchObject([{ id: 7, properties: { n: '1' } }]);
  });

  test('gives an empty result its columns, and TileJSON their types', async () => {
    expect((await server.get('/udfs/nothing.csv')).text).toBe('n,ok,s,geometry\r\n');
    expect((await server.get('/udfs/nothing/tilejson.json')).json().vector_layers).toMatchObject([
      { id: 'udf', fields: { n: 'Number', ok: 'Boolean', s: 'String' } },
    ]);
  });
});
