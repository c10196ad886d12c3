import { beforeAll, describe, expect, test } from 'vitest';
import { decodeTile, tileAt } from '../support/mvt.js';
import { startServer, udfFile } from '../support/server.js';
import { UDFS } from './udfs.js';

const OSLO = [10.75, 59.91];
const point = (coordinates, properties) => ({
  type: 'Feature',
  properties,
  geometry: { type: 'Point', coordinates },
});
const oslo = (properties) => JSON.stringify([point(OSLO, properties)]);

const FILES = {
  ...UDFS,
  'oslo.geojson': { type: 'FeatureCollection', features: [point(OSLO, { people: 1 })] },
  'city.ts': udfFile(`({ tile }) => layers({
    towns: ${oslo({ name: 'Oslo', capital: true })},
    ...(tile.z >= 9 && { roads: ${oslo({ lanes: 2 })} }),
    ...(tile.z >= 16 && { doors: ${oslo({ number: '1a' })} }),
  })`),
  'close.ts': udfFile(
    `{ minZoom: 12, maxZoom: 15, run: ({ area }) => readVector('oslo.geojson', { area }) }`,
  ),
  'bounded.ts': udfFile(`{ bounds: [10, 59, 11, 60], run: ({ tile }) => layers({
    world: [{ lon: -70, lat: -30 }],
    ...(tile.z >= 9 && { local: ${oslo({})} }),
  }) }`),
  'picky.ts': udfFile(
    `({ tile }) => { if (tile.z < 8) throw new BadRequest('Zoom in.'); return ${oslo({ a: 1 })}; }`,
  ),
  'fiji.ts': udfFile(`{ bounds: [176, -20, -178, -15], run: () => [{ lon: 179, lat: -17 }] }`),
  'declared.ts': udfFile(`{ returns: z.object({ depth: z.number() }), run: () => null }`),
  'triangle.ts': udfFile(
    `() => ({ type: 'Polygon', coordinates: [[[-60, -60], [30, -60], [-60, 30], [-60, -60]]] })`,
  ),
};

let server;
beforeAll(async () => {
  server = await startServer(FILES);
});
const tileJson = async (name, query = '') => (await server.get(`/udfs/${name}/tilejson.json${query}`)).json();
const layerIds = async (name) => (await tileJson(name)).vector_layers.map(({ id }) => id);
const tileOver = (name, place, zoom) => {
  const { z, x, y } = tileAt(place, zoom);
  return server.get(`/udfs/${name}/run/tiles/${z}/${x}/${y}`);
};

test('a vector UDF has the layer and fields of its tiles', async () => {
  const document = await tileJson('points');
  expect(document).toMatchObject({
    tilejson: '3.0.0',
    description: 'Two cities.',
    attribution: '© Nobody',
    tiles: [`${server.url}/udfs/points/run/tiles/{z}/{x}/{y}.mvt`],
    minzoom: 0,
    maxzoom: 24,
    vector_layers: [{ id: 'udf', fields: { name: 'String', year: 'Number', big: 'Boolean' } }],
  });
  const { properties } = decodeTile((await tileOver('points', OSLO, 0)).body).udf[0];
  expect(Object.keys(document.vector_layers[0].fields).sort()).toEqual(Object.keys(properties).sort());
});

test('layers that start at a higher zoom are listed', async () => {
  expect((await tileJson('city')).vector_layers).toEqual([
    { id: 'towns', fields: { name: 'String', capital: 'Boolean' } },
    { id: 'roads', fields: { lanes: 'Number' } },
    { id: 'doors', fields: { number: 'String' } },
  ]);
  expect(Object.keys(decodeTile((await tileOver('city', OSLO, 17)).body))).toEqual(await layerIds('city'));
});

test('a tile that only the box of a shape touches is a 204', async () => {
  expect((await server.get('/udfs/triangle/run/tiles/2/2/1')).status).toBe(204);
  const { body } = await server.get('/udfs/triangle/run/tiles/2/1/2');
  expect(Object.keys(decodeTile(body))).toEqual(await layerIds('triangle'));
});

test('a zoom-limited UDF starts on its data, and is empty at other zooms', async () => {
  expect(await tileJson('close')).toMatchObject({
    minzoom: 12,
    maxzoom: 15,
    center: [expect.closeTo(OSLO[0]), expect.closeTo(OSLO[1]), 14],
    vector_layers: [{ id: 'udf', fields: { people: 'Number' } }],
  });
  const tiles = await Promise.all([11, 12, 15, 16].map((zoom) => tileOver('close', OSLO, zoom)));
  expect(tiles.map(({ status }) => status)).toEqual([204, 200, 200, 204]);
});

test('a bounded UDF is probed inside its bounds, and is empty outside', async () => {
  expect(await tileJson('bounded')).toMatchObject({ bounds: [10, 59, 11, 60], center: [10.5, 59.5, 7] });
  expect(await layerIds('bounded')).toEqual(['world', 'local']);
  expect((await tileOver('bounded', [-70, -30], 5)).status).toBe(204);
});

test('bounds across the antimeridian do not wrap', async () => {
  expect(await tileJson('fiji')).toMatchObject({ bounds: [-180, -20, 180, -15], center: [179, -17.5, 5] });
});

test('a UDF that refuses low zooms, or finds nothing, is still described', async () => {
  expect((await tileJson('picky')).vector_layers).toEqual([{ id: 'udf', fields: { a: 'Number' } }]);
  expect((await tileJson('declared')).vector_layers).toEqual([{ id: 'udf', fields: { depth: 'Number' } }]);
});

test('a raster UDF has image tiles and no layers', async () => {
  expect(await tileJson('grey')).not.toHaveProperty('vector_layers');
  expect((await tileJson('grey')).tiles[0]).toMatch(/\{y\}\.png$/);
  expect((await tileJson('grey', '?format=webp')).tiles[0]).toMatch(/\{y\}\.webp/);
});

test('a UDF that has no tiles to give is a problem', async () => {
  expect(await tileJson('table')).toMatchObject({
    status: 400,
    detail: expect.stringMatching(/no geometry/),
  });
  expect((await tileJson('text')).status).toBe(400);
  expect((await tileJson('throws')).status).toBe(500);
});

test('braces in a value are not left to be taken for placeholders', async () => {
  expect((await tileJson('points', '?label={x}')).tiles[0]).toMatch(/\{y\}\.mvt\?label=%7Bx%7D$/);
});

describe('behind a proxy', () => {
  const TAIL = '/udfs/points/run/tiles/{z}/{x}/{y}.mvt?year=2020';
  const FORWARDED = {
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'maps.example',
    'x-forwarded-prefix': '/geo/',
  };
  const start = (env) => startServer({ 'points.ts': UDFS['points.ts'] }, { env });
  const ask = async (target, more = {}) =>
    (await target.get('/udfs/points/tilejson.json?year=2020', { headers: { ...FORWARDED, ...more } })).json();

  test('a trusted one gives the scheme, host, port and prefix', async () => {
    const trusting = await start({ TILEFN_TRUST_PROXY: 'loopback' });
    expect((await ask(trusting)).tiles).toEqual([`https://maps.example/geo${TAIL}`]);
    expect((await ask(trusting, { 'x-forwarded-port': '443' })).tiles).toEqual([
      `https://maps.example/geo${TAIL}`,
    ]);
    expect((await ask(trusting, { 'x-forwarded-port': '8443' })).tiles).toEqual([
      `https://maps.example:8443/geo${TAIL}`,
    ]);
    expect((await ask(trusting, { 'x-forwarded-prefix': '/a b' })).status).toBe(400);
  });

  test('any other is not believed', async () => {
    for (const target of [server, await start({ TILEFN_TRUST_PROXY: '10.0.0.0/8' })]) {
      expect((await ask(target)).tiles).toEqual([target.url + TAIL]);
    }
  });

  test('publicUrl overrides it', async () => {
    const fixed = await start({ TILEFN_TRUST_PROXY: 'true', TILEFN_PUBLIC_URL: 'https://cdn.example/t/' });
    expect((await ask(fixed)).tiles).toEqual([`https://cdn.example/t${TAIL}`]);
  });
});
