import { join } from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { beforeAll, expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { ROOT, tempFolder, testWith, writeFiles } from '../support/needs.js';
import { SPEC } from '../support/openapi.js';
import { shell } from '../support/project.js';
import { send, startServer, udfFile, until } from '../support/server.js';

const MARKUP = '"><script>alert(1)</script>&amp;';
const ODD_NAMES = ['a-b', 'a_b', 'a b', 'a.b', '{x}', '地震', '火山', '"><i>#?'];
const UDFS = {
  'cities.ts': udfFile(`{
    params: { year: z.int().min(1900), tags: z.array(z.string()).default([]), size: z.enum(['big', 'small']).default('big') },
    returns: z.object({ name: z.string(), year: z.number(), big: z.boolean(), tags: z.array(z.string()), mayor: z.object({ since: z.int() }) }),
    minZoom: 3,
    bounds: [2, 48, 3, 49],
    run: ({ params: { year, tags, size } }) =>
      [{ name: ['Paris', ...tags].join(' '), year, big: size === 'big', tags, mayor: { since: 2014 }, geometry: { type: 'Point', coordinates: [2.5, 48.5] } }],
  }`),
  'echo.ts': udfFile(`{
    description: ${JSON.stringify(MARKUP)},
    params: {
      label: z.string().default(${JSON.stringify(MARKUP)}).describe(${JSON.stringify(MARKUP)}),
      flag: z.boolean().optional(),
      days: z.array(z.date()).default([]),
      count: z.bigint().default(5n),
      raw: z.preprocess((value) => Number(value), z.number()).default(1),
      shape: z.object({ 'x-type': z.number() }).default({ 'x-type': 1 }),
    },
    run: ({ params }) => ({ ...params, count: Number(params.count) }),
  }`),
  'broken.ts': 'export default udf({',
  ...Object.fromEntries(ODD_NAMES.map((name) => [`${name}.ts`, udfFile(`() => ${JSON.stringify(name)}`)])),
};

let server, document;
beforeAll(async () => {
  server = await startServer(UDFS);
  await until(async () => (await server.get('/readyz')).status === 200, 90);
  document = (await server.get('/openapi.json')).json();
});

test('/openapi.json is valid OpenAPI 3.1, and holds openapi.yaml', async () => {
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(document).toMatchObject({ paths: SPEC.paths, components: SPEC.components });
  expect(document.servers).toEqual([{ url: server.url }]);
  expect(document.tags.map(({ name }) => name)).toEqual(['cities', 'echo', ...ODD_NAMES].sort());
});

test('any name gives unique identifiers, and a path that reaches it', async () => {
  const operations = Object.entries(document.paths).flatMap(([path, { parameters: _shared, ...methods }]) =>
    Object.values(methods).map((operation) => ({ path, ...operation })),
  );
  const ids = operations.map(({ operationId }) => operationId);
  expect(new Set(ids).size).toBe(ids.length);
  expect(ids.filter((id) => !/^[a-z]\w*$/.test(id))).toEqual([]);
  for (const name of ODD_NAMES) {
    const { path } = operations.find(
      ({ tags, operationId }) => tags?.[0] === name && operationId.startsWith('getFile'),
    );
    expect((await server.get(path)).text).toBe(name);
  }
});

test("params lose the server's marks, but not the user's names", () => {
  const { properties } =
    document.paths['/udfs/echo/run/file'].post.requestBody.content['application/json'].schema;
  expect(properties.days.items).toEqual({ type: 'string', format: 'date-time' });
  expect(properties.count).toEqual({ type: 'integer', default: 5 });
  expect(properties.raw).not.toHaveProperty('x-raw');
  expect(properties.shape).toMatchObject({
    default: { 'x-type': 1 },
    properties: { 'x-type': { type: 'number' } },
  });
});

test.each(['json', 'geojson'])('.%s fits the schema of its rows', async (extension) => {
  const path = `/udfs/cities/run/file.${extension}`;
  const { headers, text } = await server.get(`${path}?year=1999`);
  const fits = new Ajv2020({ allowUnionTypes: true }).compile(
    document.paths[path].get.responses[200].content[headers['content-type']].schema,
  );
  expect([fits(JSON.parse(text)), fits(JSON.parse(text.replace('1999', '"1999"')))]).toEqual([true, false]);
});

const CLIENT = `import createClient from 'openapi-fetch';
import type { paths } from './api.js';
const client = createClient<paths>({ baseUrl: ROOT });
const rows = await client.GET('/udfs/cities/run/file.json', {
  params: { query: { year: 1999, tags: ['a', 'b'], bounds: '0,40,10,50' } },
});
const year: number | null | undefined = rows.data?.[0].year;
const posted = await client.POST('/udfs/cities/run/file.geojson', { body: { year: 2001, size: 'small' } });
const tile = await client.GET('/udfs/cities/run/tiles/{z}/{x}/{y}', {
  params: { path: { z: 3, x: 4, y: 2 }, query: { year: 1999 } },
  parseAs: 'arrayBuffer',
});
const refused = await client.GET('/udfs/cities/run/file', { params: { query: { year: 1 } } });
const { big } = posted.data!.features[0].properties;
console.log(JSON.stringify([year, rows.data?.[0].name, big, tile.response.status, refused.error?.param]));
`;
const MISTAKES = [
  `client.GET('/udfs/cities/run/file', { params: { query: { year: 'soon' } } });`,
  `client.POST('/udfs/cities/run/file', { body: { year: 2001, size: 'huge' } });`,
  `client.POST('/udfs/cities/run/file', { body: {} });`,
  `rows.data?.[0].year?.toUpperCase();`,
];

test('a generated client compiles, refuses wrong types, and calls a UDF', async () => {
  // It has a project of its own because openapi-typescript needs TypeScript 5.
  const dependencies = { 'openapi-typescript': '7.13.0', 'openapi-fetch': '0.17.0', typescript: '5.9.3' };
  const dir = tempFolder({ 'package.json': { type: 'module', dependencies } });
  await shell('npm install --ignore-scripts', dir);
  await shell(`npx openapi-typescript ${server.url}/openapi.json --output api.d.ts`, dir);
  const source = CLIENT.replace('ROOT', JSON.stringify(server.url));
  const tsc = `${join(ROOT, 'node_modules/.bin/tsc')} --strict --target es2022 --module nodenext`;
  writeFiles(dir, { 'client.ts': source, 'wrong.ts': source + MISTAKES.join('\n') });

  const printed = await shell(`${tsc} client.ts && node client.js`, dir);
  expect(JSON.parse(printed)).toEqual([1999, 'Paris a b', false, 200, 'year']);
  const errors = await shell(`${tsc} wrong.ts || true`, dir);
  const lines = [...errors.matchAll(/^wrong\.ts\((\d+)/gm)].map(([, line]) => Number(line));
  expect(lines, errors).toEqual(MISTAKES.map((_, at) => source.split('\n').length + at));
}, 180_000);

testWith('chromium')('/docs shows text as text, and its forms call a UDF with no script', async () => {
  const { page, problems } = await openPage(`${server.url}/docs`, { javaScriptEnabled: false });
  expect(await page.locator('script, i').count()).toBe(0);
  expect(await page.locator('#udf-echo + p').textContent()).toBe(MARKUP);
  expect(problems).toEqual([]);
  const submit = async (id, values = {}) => {
    // A new tab each time, since the last form's navigation may still be under way.
    const tab = await page.context().newPage();
    await tab.goto(`${server.url}/docs`);
    await tab.click(`#${id} summary`);
    for (const [name, value] of Object.entries(values)) await tab.fill(`#${id} [name="${name}"]`, value);
    const [request] = await Promise.all([
      tab.waitForRequest(/\/udfs\//),
      tab.click(`#${id} button`, { noWaitAfter: true }),
    ]);
    await request.response();
    return send(request.url());
  };
  const defaults = { label: MARKUP, days: [], count: 5, raw: 1, shape: { 'x-type': 1 } };
  expect((await submit('getFile_echo')).json()).toEqual(defaults);
  expect((await submit('getTile_cities', { year: '1999' })).text).toContain('Paris');
  expect((await submit('getTile_cities', { year: '1999', '{x}': '0' })).status).toBe(204);
});

test.each(['/docs', '/docs/'])('the links of %s stay under a prefix', async (path) => {
  const { text } = await server.get(path);
  const links = [...text.matchAll(/ (?:href|action)="(?!#|data:)([^"]*)"/g)].map(
    ([, link]) => new URL(link, `http://localhost/maps${path}`).pathname,
  );
  expect(links).toEqual(expect.arrayContaining(['/maps/openapi.json', '/maps/docs/getTile_cities']));
  expect(links.filter((link) => !link.startsWith('/maps/'))).toEqual([]);
});

test('a form leads to its operation under a prefix, or says what is missing', async () => {
  const path = '/docs/describeUdf?%7Bname%7D=a%2Fb&blank=';
  const { location } = (await server.get(path)).headers;
  expect(new URL(location, `http://localhost/maps${path}`).href).toBe('http://localhost/maps/udfs/a%2Fb');
  expect((await server.get('/docs/describeUdf')).json()).toMatchObject({ status: 400, param: 'name' });
  expect((await server.get('/docs/absent')).status).toBe(404);
});
