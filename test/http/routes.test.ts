import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { decodeTile, toTileUnits } from '../support/mvt.js';
import { startServer, udfFile } from '../support/server.js';
import { SMALL_LIMITS, UDFS } from './udfs.js';

const MVT = 'application/vnd.mapbox-vector-tile';

let server;
beforeAll(async () => {
  server = await startServer({ ...UDFS, ...SMALL_LIMITS, 'v1.2.ts': udfFile(`() => 'dotted'`) });
});
const post = (path, options) => server.get(path, { method: 'POST', ...options });

describe('tiles and files', () => {
  test('a vector tile holds its features in place, with the params applied', async () => {
    const { udf } = decodeTile((await server.get('/udfs/points/run/tiles/3/4/2?year=1999')).body);
    expect(udf).toHaveLength(1);
    expect(udf[0].properties).toMatchObject({ name: 'Paris', year: 1999, big: true });
    expect(udf[0].paths).toEqual([[toTileUnits([2.35, 48.85], { z: 3, x: 4, y: 2 }).map(Math.round)]]);
  });

  test.each([
    ['0', 'png', 256],
    ['0@2x', 'png', 512],
    ['0@2x.webp', 'webp', 512],
    ['0.jpeg', 'jpeg', 256],
  ])('the raster tile 1/1/%s is a %s of %d pixels', async (last, format, size) => {
    const { body } = await server.get(`/udfs/grey/run/tiles/1/1/${last}`);
    expect(await sharp(body).metadata()).toMatchObject({ format, width: size, height: size });
  });

  test('a vector tile is the same at @2x', async () => {
    const [plain, double] = await Promise.all(
      ['0', '0@2x'].map((y) => server.get(`/udfs/points/run/tiles/0/0/${y}.pbf`)),
    );
    expect(decodeTile(plain.body).udf).toHaveLength(2);
    expect(double.body).toEqual(plain.body);
  });

  test('an empty result is a 204, a clear image or an empty collection', async () => {
    const get = (extension) => server.get(`/udfs/nothing/run/tiles/0/0/0${extension}`);
    expect((await get('')).status).toBe(204);
    expect((await get('.geojson')).json()).toEqual({ type: 'FeatureCollection', features: [] });
    expect((await sharp((await get('.png')).body).stats()).channels.at(-1).max).toBe(0);
  });

  test.each([
    ['', null],
    ['?bounds=1,2,3,4', [1, 2, 3, 4]],
    ['?bounds=[1,2,3,4]', [1, 2, 3, 4]],
    ['?bbox=1,2,3,4', [1, 2, 3, 4]],
    ['?bounds=&bbox=1,2,3,4', [1, 2, 3, 4]],
    ['?bounds=1&bounds=2&bounds=3&bounds=4', [1, 2, 3, 4]],
    ['?bbox=5&bbox=5&bbox=5&bbox=5', [5, 5, 5, 5]],
    [`?${'bounds=1,2,3,4&'.repeat(4)}`, [1, 2, 3, 4]],
  ])('a file call with "%s" has the bounds %j and no tile', async (query, where) => {
    for (const path of ['/udfs/echo/run/file', '/udfs/echo/run/file.json', '/udfs/echo.json']) {
      expect((await server.get(path + query)).json()).toMatchObject({ where, address: null });
    }
  });

  test('only the raster of a file call carries X-Bounds', async () => {
    const bounds = (await server.get('/udfs/grey.png?bounds=1,2,3,4')).headers['x-bounds'];
    expect(bounds.split(',').map(Number)).toEqual([1, 2, 3, 4].map((value) => expect.closeTo(value, 6)));
    expect((await server.get('/udfs/grey/run/tiles/0/0/0')).headers).not.toHaveProperty('x-bounds');
  });

  test('a POST overrides the query, and shares its cache entry with the same GET', async () => {
    const posted = await post('/udfs/echo/run/file?a=1&b=2', { json: { b: 3, bounds: [5, 6, 7, 8] } });
    expect(posted.json()).toMatchObject({ params: { a: 1, b: 3 }, where: [5, 6, 7, 8] });
    expect((await server.get('/udfs/echo/run/file?b=3&a=1&bounds=5,6,7,8')).headers['x-cache']).toBe('hit');
  });

  test('a POST is JSON whatever type it claims, as from curl -d', async () => {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    expect((await post('/udfs/echo.json', { headers, body: '{"a":7}' })).json().params.a).toBe(7);
  });

  test('a name may hold a dot', async () => {
    expect((await server.get('/udfs/v1.2')).json().name).toBe('v1.2');
    expect((await server.get('/udfs/v1.2.txt')).text).toBe('dotted');
  });
});

test.each([
  ['points/run/tiles/0/0/0.csv?format=json&dtype_out_vector=geojson', 'text/csv; charset=utf-8'],
  ['points/run/tiles/0/0/0?format=json&dtype_out_vector=geojson', 'application/json'],
  ['points/run/tiles/0/0/0?dtype_out_vector=geojson&dtype_out_raster=webp', 'application/geo+json'],
  ['grey/run/tiles/0/0/0?dtype_out_vector=geojson&dtype_out_raster=webp', 'image/webp'],
  ['points/run/tiles/0/0/0?dtype_out_raster=webp', MVT],
  ['points/run/tiles/0/0/0.PBF', MVT],
  ['grey/run/tiles/0/0/0?dtype_out_vector=csv', 'image/png'],
  ['points/run/file', 'application/geo+json'],
  ['points/run/file?dtype_out_vector=mvt', 'application/geo+json'],
  ['grey/run/file', 'image/png'],
  ['table/run/file', 'application/json'],
  ['text/run/file', 'text/plain; charset=utf-8'],
])('%s is %s, cold and warm', async (path, type) => {
  for (const round of ['cold', 'warm']) {
    expect((await server.get(`/udfs/${path}`)).headers['content-type'], round).toBe(type);
  }
});

test('the catalogue describes each UDF with links that work, and says why one is broken', async () => {
  const { udfs } = (await server.get('/udfs')).json();
  expect(udfs.map(({ name }) => `${name}.ts`)).toEqual([...Object.keys(UDFS), 'v1.2.ts'].sort());
  expect(udfs[0]).toEqual({ name: 'broken', error: expect.stringContaining('broken.ts:1') });
  const points = (await server.get('/udfs/points')).json();
  expect(udfs).toContainEqual(points);
  expect(points).toMatchObject({
    description: 'Two cities.',
    params: { properties: { year: { type: 'number', default: 2000 } } },
  });
  for (const link of Object.values(points.links)) {
    expect((await fetch(link.replace(/\{[zxy]\}/g, '0'))).status).toBe(200);
  }
});

describe('problems', () => {
  test.each([
    ['/udfs/points/run/tiles/25/0/0', 400, 'z', /0 to 24/],
    ['/udfs/points/run/tiles/1/2/0', 400, 'x', /0 to 1 at zoom 1/],
    ['/udfs/points/run/tiles/1/0/-1.mvt', 400, 'y', /whole number/],
    ['/udfs/points/run/tiles/{z}/{x}/{y}', 400, 'z', /template/],
    ['/udfs/points/run/tiles/0/0/0@3x', 400, 'scale', /@2x/],
    ['/udfs/points/run/tiles/0/0/0.tif', 400, 'format', /\.mvt, \.geojson/],
    ['/udfs/points.summary', 400, 'format', /no format/],
    ['/udfs/points.mvt', 400, 'format', /for tiles/],
    ['/udfs/points.csv?year=soon', 400, 'year', /a number/],
    ['/udfs/points.csv?yaer=1', 400, 'yaer', /Did you mean "year"/],
    ['/udfs/points.csv?bbox=1,2,3', 400, 'bbox', /four numbers/],
    ['/udfs/points.csv?cache_max_age=long', 400, 'cache_max_age', /must be/],
    ['/udfs/%E0%A4/run/file', 400, undefined, /% escape/],
    ['/udfs/pionts/run/file', 404, undefined, /points/],
    ['/udfs/points/0/0/0', 404, undefined, /run\/tiles/],
    ['/udfs/huge.txt', 413, undefined, /limits.resultSize/],
    ['/udfs/throws.json', 500, undefined, /no luck/],
    ['/udfs/slow.json', 504, undefined, /slow/],
  ])('%s is a %d', async (path, status, param, detail) => {
    const response = await server.get(path);
    expect(response).toMatchObject({
      status,
      headers: { 'content-type': 'application/problem+json', 'cache-control': 'no-store' },
    });
    expect(response.json()).toEqual({
      type: 'about:blank',
      title: expect.any(String),
      status,
      detail: expect.stringMatching(detail),
      param,
      requestId: response.headers['x-request-id'],
    });
  });

  test.each([
    ['{"a":', 400],
    ['[1]', 400],
    ['null', 400],
    ['a=1', 400],
    ['{"format":{"toString":1}}', 400],
    ['{"format":["csv"]}', 400],
    [`{"a":1${' '.repeat(2000)}}`, 413],
  ])('the body %# is refused', async (body, status) => {
    expect((await post('/udfs/points/run/file', { body })).json().status).toBe(status);
  });

  test.each(['/udfs/points', '/udfs/points/run/tiles/0/0/0', '/healthz'])(
    'POST %s is a 405',
    async (path) => {
      const response = await post(path);
      expect([response.json().status, response.headers.allow]).toEqual([405, 'GET, HEAD, OPTIONS']);
    },
  );

  test('under --watch the caller sees the place, the stack and the logs', async () => {
    const watching = await startServer({ 'throws.ts': UDFS['throws.ts'] }, { args: ['--watch'] });
    expect((await watching.get('/udfs/throws.json')).json()).toMatchObject({
      location: expect.stringContaining('throws.ts:3'),
      trace: expect.stringContaining('throws.ts'),
      logs: ['a private line'],
    });
  });
});
