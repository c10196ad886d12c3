import { beforeAll, expect, test } from 'vitest';
import { decodeTile } from '../support/mvt.js';
import { startServer } from '../support/server.js';
import { UDFS } from './udfs.js';

const TILE = '/udfs/points/run/tiles/0/0/0';
const ORIGIN = 'https://maps.example';

let server, listed;
beforeAll(async () => {
  server = await startServer(UDFS);
  listed = await startServer(UDFS, { env: { TILEFN_CORS_ORIGINS: `https://other.example,${ORIGIN}/` } });
});

const ENCODINGS = [
  ['gzip', 'gzip'],
  ['gzip, deflate, br', 'gzip'],
  ['br, gzip;q=0.5', 'gzip'],
  ['*', 'gzip'],
  ['identity', undefined],
  ['br', undefined],
  ['gzip;q=0', undefined],
  [undefined, undefined],
];

test.each(ENCODINGS.map((row, year) => [...row, year]))(
  'Accept-Encoding %s gives %s, cold and warm',
  async (accepted, encoding, year) => {
    const headers = accepted ? { 'accept-encoding': accepted } : {};
    for (const cache of ['miss', 'hit']) {
      const response = await server.get(`${TILE}?year=${year}`, { headers });
      expect(response.headers['content-encoding']).toBe(encoding);
      expect(response.headers).toMatchObject({
        'x-cache': cache,
        vary: 'Accept-Encoding',
        'content-length': `${response.raw.length}`,
      });
      expect('server-timing' in response.headers).toBe(cache === 'miss');
      expect(decodeTile(response.body).udf[0].properties.year).toBe(year);
    }
  },
);

test('an image is not compressed again', async () => {
  const { headers, raw } = await server.get('/udfs/grey/run/tiles/0/0/0', {
    headers: { 'accept-encoding': 'gzip' },
  });
  expect([headers['content-encoding'], raw.toString('latin1', 1, 4)]).toEqual([undefined, 'PNG']);
});

test.each([TILE, '/udfs/points.csv', '/udfs', '/udfs/points/tilejson.json'])(
  '%s has a strong ETag, and a 304 for it',
  async (path) => {
    const { etag } = (await server.get(path)).headers;
    expect(etag).toMatch(/^"[^"]+"$/);
    const ask = (known) => server.get(path, { headers: { 'if-none-match': known } });
    for (const known of [etag, `W/${etag}`, `"other", ${etag}`]) {
      expect(await ask(known)).toMatchObject({ status: 304, text: '', headers: { etag } });
    }
    expect((await ask('"other"')).status).toBe(200);
  },
);

test('the ETag follows the bytes: their content and their encoding, not the run', async () => {
  const etagOf = async (query, headers?) => (await server.get(TILE + query, { headers })).headers.etag;
  const etag = await etagOf('');
  expect(await etagOf('?cache_max_age=0')).toBe(etag);
  expect(await etagOf('?year=1')).not.toBe(etag);
  expect(await etagOf('', { 'accept-encoding': 'gzip' })).not.toBe(etag);
});

test.each([TILE, '/udfs/grey.png', '/udfs', '/udfs/absent'])(
  'HEAD %s is the GET with no body',
  async (path) => {
    const { status, headers, raw } = await server.get(path);
    const head = await server.get(path, { method: 'HEAD' });
    expect([head.status, head.text, head.headers.etag]).toEqual([status, '', headers.etag]);
    expect(head.headers['content-type']).toBe(headers['content-type']);
    if (status === 200) expect(head.headers['content-length']).toBe(`${raw.length}`);
  },
);

test('shared caches may keep a tile, unless it was asked for with a login or afresh', async () => {
  const control = async (query, headers?) =>
    (await server.get(TILE + query, { headers })).headers['cache-control'];
  expect(await control('')).toBe('public, max-age=60');
  expect(await control('', { authorization: 'Bearer made-up' })).toBe('private, max-age=60');
  expect(await control('?cache_max_age=0')).toBe('no-store');
});

test("a caller's request id is kept if it is plain, and the others differ", async () => {
  const idFor = async (id) =>
    (await server.get('/healthz', { headers: { 'x-request-id': id } })).headers['x-request-id'];
  expect(await idFor('abc-1')).toBe('abc-1');
  expect(new Set(['a b', await idFor('a b'), await idFor('a b')]).size).toBe(3);
});

test.each([
  [200, TILE],
  [204, '/udfs/nothing/run/tiles/0/0/0'],
  [304, TILE, { 'if-none-match': '*' }],
  [400, '/udfs/%ff'],
  [404, '/udfs/absent.csv'],
  [404, '/elsewhere'],
  [500, '/udfs/throws.csv'],
])('a %d from %s carries CORS, for the listed origins alone', async (status, path, more?) => {
  const from = (target, origin) => target.get(path, { headers: { origin, ...more } });
  const open = await from(server, ORIGIN);
  expect(open).toMatchObject({ status, headers: { 'access-control-allow-origin': '*' } });
  expect(open.headers['access-control-expose-headers']).toMatch(/ETag.*X-Bounds.*X-Cache/);
  const vary = 'Accept-Encoding, Origin';
  expect(await from(listed, ORIGIN)).toMatchObject({
    status,
    headers: { 'access-control-allow-origin': ORIGIN, vary },
  });
  const { headers } = await from(listed, `${ORIGIN}.test`);
  expect([headers['access-control-allow-origin'], headers.vary]).toEqual([undefined, vary]);
});

test.each(['/udfs/points/run/file', '/udfs/absent.csv', '/elsewhere'])(
  'a preflight for a POST to %s passes',
  async (path) => {
    const headers = {
      origin: ORIGIN,
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'content-type,x-mine',
    };
    expect(await listed.get(path, { method: 'OPTIONS', headers })).toMatchObject({
      status: 204,
      headers: {
        'access-control-allow-origin': ORIGIN,
        'access-control-allow-methods': expect.stringContaining('POST'),
        'access-control-allow-headers': 'content-type,x-mine',
      },
    });
  },
);

test('a page may read which credentials a 401 asks for', async () => {
  const { status, headers } = await listed.get('/share/tf_00/udfs', { headers: { origin: ORIGIN } });
  expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer realm="tilefn"']);
  expect(headers['access-control-expose-headers'].split(', ')).toContain('WWW-Authenticate');
});

test.each([
  [undefined, 200],
  [ORIGIN, 200],
  [`${ORIGIN}.test`, 403],
  ['null', 403],
])('MCP answers the origin %s with %d', async (origin, status) => {
  const headers = { accept: 'application/json, text/event-stream', ...(origin && { origin }) };
  const ping = { method: 'POST', headers, json: { jsonrpc: '2.0', id: 1, method: 'ping' } };
  expect([(await listed.get('/mcp', ping)).status, (await server.get('/mcp', ping)).status]).toEqual([
    status,
    200,
  ]);
});
