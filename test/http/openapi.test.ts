import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import express from 'express';
import { beforeAll, expect, test } from 'vitest';
import { ROUTES } from '../../src/http/routes/index.js';
import { PUBLIC_FORMATS } from '../../src/udf/format-choice.js';
import { FORMATS } from '../../src/udf/formats.js';
import { ROOT, writeFiles } from '../support/needs.js';
import { expectDocumented, OPERATIONS, SPEC } from '../support/openapi.js';
import { startServer, udfFile, until } from '../support/server.js';
import { SMALL_LIMITS, UDFS } from './udfs.js';

// A new operation or format is tried with no change here. A new path param needs a value in USUAL,
// and a new status a way to bring it about in CAUSES.
const USUAL = { id: 'unset', tokenId: 'unset', name: 'points', z: 0, x: 0, y: 0, ext: 'geojson' };
const SEED = { type: 'seed', name: 'points', maxZoom: 0 };
const mcp = (message) => ({
  headers: { accept: 'application/json, text/event-stream' },
  json: { jsonrpc: '2.0', ...message },
});
const CAUSES = {
  200: ({ path }) => (path === '/mcp' ? mcp({ id: 1, method: 'ping' }) : {}),
  201: () => ({ json: { udfs: ['points'] } }),
  '4XX': () => false, // test/access tries these on every route.
  202: ({ path }) => (path === '/mcp' ? mcp({ method: 'notifications/initialized' }) : { json: SEED }),
  204: () => ({ name: 'nothing', ext: 'mvt' }),
  304: () => ({ headers: { 'if-none-match': '*' } }),
  400: ({ parameters }) => (parameters.length > 1 ? { query: '?year=soon' } : { headers: { host: 'a b' } }),
  401: ({ path }) => ({
    headers: { authorization: path === '/mcp' ? 'Bearer tf_' + '0'.repeat(48) : 'Bearer wrong' },
  }),
  404: ({ operationId }) => ({
    name: 'absent',
    id: 'absent',
    tokenId: 'absent',
    json: operationId === 'startJob' ? { ...SEED, name: 'absent' } : undefined,
  }),
  413: ({ operationId }) =>
    !['getTileJson', 'getStyle'].includes(operationId) && { name: 'huge', ext: 'txt' },
  500: () => ({ name: 'broken' }),
  503: () => false, // It takes a server of its own, below.
  504: () => ({ name: 'slow' }),
};
const UDF_OF_KIND = { vector: 'points', raster: 'grey', table: 'table', text: 'text', json: 'echo' };

const fill = (path, values = {}) => path.replace(/\{(\w+)\}/g, (_, name) => values[name] ?? USUAL[name]);
const operationNamed = (id) => OPERATIONS.find(({ operationId }) => operationId === id);

let server;
beforeAll(async () => {
  server = await startServer({ ...UDFS, ...SMALL_LIMITS }, { env: { TILEFN_ADMIN_TOKEN: 'secret' } });
  await until(async () => (await server.get('/readyz')).status === 200);
  const headers = { authorization: 'Bearer secret' };
  USUAL.id = (await server.get('/admin/jobs', { method: 'POST', headers, json: SEED })).json().id;
  const json = { udfs: ['points'] };
  USUAL.tokenId = (await server.get('/admin/tokens', { method: 'POST', headers, json })).json().id;
});

test('openapi.yaml is valid OpenAPI 3.1, of this version', async () => {
  const validator = new Validator();
  expect(await validator.validate(join(ROOT, 'openapi.yaml'))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  expect(SPEC.info.version).toBe(JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version);
  expect(new Set(OPERATIONS.map(({ operationId }) => operationId)).size).toBe(OPERATIONS.length);
  for (const { path, parameters } of OPERATIONS) {
    const declared = parameters.filter((parameter) => parameter.in === 'path').map(({ name }) => `{${name}}`);
    expect(declared).toEqual(path.match(/\{\w+\}/g) ?? []);
  }
});

test('it has every route, and no other', () => {
  const takes = (route, path) =>
    express
      .Router()
      .all(route.path, () => {})
      .stack[0].match(path);
  const documented = OPERATIONS.map(
    ({ method, path }) => `${method} ${ROUTES.find((route) => takes(route, fill(path)))?.path ?? path}`,
  );
  const real = ROUTES.filter((route) => !route.isInternal).flatMap(({ path, methods }) =>
    Object.keys(methods).map((method) => `${method} ${path}`),
  );
  expect(new Set(documented)).toEqual(new Set(real));
});

test('it has every format, and no other', () => {
  const names = PUBLIC_FORMATS.flatMap((name) => [name, ...(FORMATS[name].aliases ?? [])]);
  expect(new Set(SPEC.components.schemas.Format.enum)).toEqual(new Set(names));
  const types = PUBLIC_FORMATS.map((name) => FORMATS[name].contentType.split(';')[0]);
  expect(new Set(Object.keys(SPEC.components.responses.Result.content))).toEqual(new Set(types));
});

test.each(OPERATIONS)('$method $path answers as documented', async (operation) => {
  for (const status of Object.keys(operation.responses)) {
    const cause = CAUSES[status](operation);
    if (!cause) continue;
    const isAdmin = operation.security?.some((scheme) => 'admin' in scheme);
    const headers = {
      'accept-encoding': 'gzip',
      ...(isAdmin && { authorization: 'Bearer secret' }),
      ...cause.headers,
    };
    const response = await server.get(fill(operation.path, cause) + (cause.query ?? ''), {
      method: operation.method,
      headers,
      json: cause.json,
    });
    expect(response.status, response.text).toBe(Number(status));
    expectDocumented(operation, response);
  }
});

test.each(PUBLIC_FORMATS)('.%s is sent as documented', async (ext) => {
  for (const operation of (ext === 'mvt' ? ['getTileAs'] : ['getTileAs', 'getFileAs']).map(operationNamed)) {
    const response = await server.get(
      fill(operation.path, { name: UDF_OF_KIND[FORMATS[ext].kinds[0]], ext }),
    );
    expect(response.status, response.text).toBe(200);
    expectDocumented(operation, response);
  }
});

test('a raster TileJSON is as documented', async () => {
  expectDocumented(operationNamed('getTileJson'), await server.get('/udfs/grey/tilejson.json'));
});

test('a server that is starting or overloaded answers 503 as documented', async () => {
  const waitFor = (file) =>
    `while (!existsSync(${file})) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);`;
  const gated = await startServer(
    {
      'tilefn.yaml': 'limits: { queueLength: 1 }',
      'gate.ts': udfFile(
        `() => { ${waitFor("process.env.GATES + '/run'")} return 'done'; }`,
        `import { existsSync } from 'node:fs'; ${waitFor("process.env.GATES + '/load'")}`,
      ),
    },
    { env: { GATES: server.dir, TILEFN_WORKERS: '1' } },
  );
  const starting = await gated.get('/readyz');
  expect([starting.status, (await gated.get('/healthz')).status]).toEqual([503, 200]);
  expectDocumented(operationNamed('getReadiness'), starting);
  writeFiles(server.dir, { load: '' });
  await until(async () => (await gated.get('/readyz')).status === 200);

  const calls = Array.from({ length: 40 }, () => gated.get('/udfs/gate.txt?cache_max_age=0'));
  const refused = await Promise.race(calls);
  writeFiles(server.dir, { run: '' });
  await Promise.all(calls);
  expect(refused.status).toBe(503);
  expectDocumented(operationNamed('getShortFile'), refused);
});
