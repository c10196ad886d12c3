import { latLngToCell } from 'h3-js';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { sendRange, serve } from '../support/loopback.js';
import { tempFolder, writeFiles } from '../support/needs.js';
import { paimonTable } from '../support/paimon.js';
import { startPostgres } from '../support/postgres.js';
import { shell } from '../support/project.js';
import { startS3 } from '../support/s3.js';
import { CLI, startServer, udfFile } from '../support/server.js';
import { blocksOf, read, ruleFor, testBlocks, withOwnAddresses } from './blocks.js';
import { BOUNDS, flatRaster, ROADS, roadsPackage, TRIPS, tripsParquet, valuesOf } from './fixtures.js';

const PLACE = { lon: 'DOUBLE', lat: 'DOUBLE' };
const WAREHOUSE = {
  ...paimonTable('warehouse/db.db/roads', { name: 'STRING', town: 'STRING', lanes: 'INT', ...PLACE }, [
    [
      {
        rows: [
          { name: 'wide', town: 'Annecy', lanes: 2, lon: 6, lat: 46 },
          { name: 'narrow', town: 'Gex', lanes: 1, lon: 6, lat: 46.3 },
          { name: 'far', town: 'Oslo', lanes: 4, lon: 10.7, lat: 59.9 },
        ],
      },
    ],
  ]),
  // One city a snapshot, every other one in Asia.
  ...paimonTable(
    'warehouse/geo.db/cities',
    { number: 'INT', region: 'STRING', ...PLACE },
    Array.from({ length: 13 }, (_, at) => [
      { rows: [{ number: at + 1, region: at % 2 ? 'Asia' : 'Europe', lon: at < 4 ? 6 : 100, lat: 46 }] },
    ]),
  ),
};

/** A statement that drops its result, as the docs write one to show a call. */
const BARE_CALL = /^(?:await )?((?:read\w+|mosaic|sql)[(`].*);$/gm;

/** A UDF with the fragment as its body. The param `nth` picks the result of one of its bare calls. */
function wrap(code, { before = '', after = 'return results[params.nth];' }) {
  if (code.startsWith('export default')) return udfFile(code.replace(/^export default udf|;\s*$/g, ''));
  const params = 'params: { nth: z.number().default(0), year: z.number().default(2024) }';
  if (code.startsWith('run:')) return udfFile(`{ ${params}, cacheMaxAge: 0, ${code} }`, before);
  const body = `const results = [];\n${code.replace(BARE_CALL, 'results.push(await $1);')}${after}`;
  return udfFile(`{ ${params}, async run({ area, params }) {\n${body}\n} }`, before);
}

const searches = [];

/** The files and the STAC API of example.com. */
async function startWeb() {
  const files = {
    '/data/roads.gpkg': roadsPackage(),
    '/cogs/dem.tif': flatRaster(500),
    '/a.tif': flatRaster(7),
  };
  const web = await serve(async (request, response) => {
    if (files[request.url]) return sendRange(request, response, files[request.url]);
    const send = (json) => response.setHeader('content-type', 'application/json').end(JSON.stringify(json));
    if (request.url === '/v1') {
      const links = [{ rel: 'search', method: 'POST', href: `${web.url}/v1/search` }];
      return send({ type: 'Catalog', links });
    }
    if (request.url !== '/v1/search') return response.writeHead(404).end();
    searches.push(JSON.parse(Buffer.concat(await request.toArray())));
    const assets = { visual: { href: `${web.url}/a.tif` } };
    const scene = { type: 'Feature', id: 'a', bbox: BOUNDS, geometry: null, properties: {}, assets };
    send({ type: 'FeatureCollection', features: [scene], links: [] });
  });
  return web;
}

const settingsWith = (text) => blocksOf('yaml').find(({ code }) => code.includes(text)).code;

async function start() {
  const [web, s3] = [await startWeb(), await startS3({ 'my-bucket/roads.geojson': JSON.stringify(ROADS) })];
  const dir = tempFolder({
    ...WAREHOUSE,
    'tilefn.yaml': withOwnAddresses(settingsWith('catalogs:\n  lake:')),
    'trips.csv': TRIPS,
    'data/trips/a.parquet': await tripsParquet(),
    'data/2024.csv': 'month;rain\nJune;1,5\n',
    'data/counties-10m.json': read('node_modules/us-atlas/counties-10m.json'),
    'data/west.tif': flatRaster(10, [5, 45, 6, 47]),
    'data/east.tif': flatRaster(20, [6, 45, 7, 47]),
    'data/june.tif': flatRaster(30),
    'data/dem.tif': flatRaster(500, [0, 40, 12, 52]),
  });
  await shell(`node '${CLI}' ingest trips.csv trips && node '${CLI}' ingest --h3 trips.csv fares`, dir);
  // The bucket keeps its name, since the mock's variables lead there.
  const own = { 's3://my-bucket': 's3://my-bucket' };
  for (const host of ['', 'data.', 'stac.']) own[`https://${host}example.com`] = web.url;
  for (const block of blocksOf('fragment')) {
    const rule = ruleFor(block, RULES);
    if (rule) writeFiles(dir, { [`${block.name}.js`]: wrap(withOwnAddresses(block.code, own), rule) });
  }
  const args = ['--allow', web.url, '--allow', 's3://my-bucket'];
  return startServer(dir, { args, env: s3.env });
}

let started;
async function call({ name }, format, query = {}, server = (started ??= start())) {
  const { get, log } = await server;
  const response = await get(
    `/udfs/${name}/run/file.${format}?${new URLSearchParams({ bounds: BOUNDS, ...query })}`,
  );
  expect(response.status, response.text + log()).toBe(200);
  return response;
}
const rows = async (block, ...rest) => (await call(block, 'json', ...rest)).json();
const column = async (block, name, ...rest) => (await rows(block, ...rest)).map((row) => row[name]).sort();
const pixels = async (block, query?) => valuesOf((await call(block, 'tif', query)).body);

const RULES = [
  {
    has: "const roads = await readTable('lake.db.roads'",
    after: 'return roads;',
    check: async (block) => expect(await column(block, 'name')).toEqual(['wide']),
  },
  {
    has: 'JOIN pg.public.towns',
    needs: ['postgis'],
    async check(block, rule) {
      const postgres = await startPostgres();
      onTestFinished(() => postgres.stop());
      const client = new pg.Client(postgres.url);
      await client.connect();
      const towns = "VALUES ('Annecy', 'A'), ('Gex', 'G'), ('Oslo', 'O')";
      await client.query(`CREATE TABLE towns (name, mayor) AS ${towns}`).finally(() => client.end());
      const own = { 'postgres://maps@localhost/gis': postgres.url };
      const server = await startServer({
        ...WAREHOUSE,
        '.env': 'PG_PASSWORD=unchecked\n',
        'tilefn.yaml': withOwnAddresses(settingsWith('pg: {'), own),
        [`${block.name}.js`]: wrap(withOwnAddresses(block.code), rule),
      });
      expect(await column(block, 'mayor', {}, server)).toEqual(['A', 'G']);
      await server.stop();
    },
  },
  {
    has: "readTable('lake.geo.cities'",
    async check(block) {
      expect(await column(block, 'number')).toEqual([2, 4]);
      expect(await rows(block, { nth: 1, bounds: [-180, -90, 180, 90] })).toHaveLength(12);
    },
  },
  {
    has: 'counties-10m.json',
    async check(block) {
      expect(await column(block, 'name', { bounds: [-106, 39, -105, 40] })).toEqual(['Colorado']);
    },
  },
  {
    has: "readVector('trips'",
    after: 'return trips;',
    check: async (block) => expect(await column(block, 'kind')).toEqual(['bus', 'taxi', 'taxi']),
  },
  {
    has: "readH3('fares'",
    async check(block) {
      const cells = await rows(block, { bounds: [5.999, 45.999, 6.001, 46.001] });
      expect(cells).toMatchObject([{ hex: latLngToCell(46, 6, 9), cnt: 2 }]);
    },
  },
  {
    has: 'cache(() => loadYear',
    before: 'const loadYear = (year) => [{ year, load: Math.random() }];',
    async check(block) {
      const first = await rows(block, { year: 2020 });
      expect(first).toMatchObject([{ year: 2020 }]);
      expect(await rows(block, { year: 2020, nth: 1 })).toEqual(first);
      expect(await rows(block, { year: 2021 })).toMatchObject([{ year: 2021 }]);
    },
  },
  {
    has: 'footprintCache(',
    before: `let lookUps = 0;
      const geometry = { type: 'Polygon', coordinates: [[[0, 0], [9, 0], [9, 9], [0, 9], [0, 0]]] };
      const lookUpCountry = (lon) => (lookUps++, lon < 9 ? { name: 'Square', geometry } : undefined);`,
    after: `for (const lon of [1, 2, 50, 50]) results.push({ name: (await countryAt([lon, 1])) ?? 'none', lookUps });
      return results;`,
    async check(block) {
      const found = (await rows(block)).map(({ name, lookUps }) => `${name} ${lookUps}`);
      expect(found).toEqual(['Square 1', 'Square 1', 'none 2', 'none 3']);
    },
  },
  {
    has: 'await download(',
    after: 'return roads;',
    check: async (block) => expect(await column(block, 'name')).toEqual(['High Street', 'Mill Lane']),
  },
  {
    has: 'await mosaic(',
    async check(block) {
      expect(await pixels(block)).toEqual([10, 20]);
      expect(await pixels(block, { nth: 1 })).toEqual([30]);
    },
  },
  {
    has: 'hillshade(',
    // Flat ground under a sun at 45° is 1 + 254 sin 45°.
    check: async (block) => expect(await pixels(block)).toContain(181),
  },
  {
    has: 's3://my-bucket/roads',
    async check(block) {
      expect(await pixels(block)).toEqual([500]);
      expect(await column(block, 'name', { nth: 1 })).toEqual(['High Street', 'Mill Lane']);
    },
  },
  {
    has: 'searchStac(',
    async check(block) {
      expect(await pixels(block)).toEqual([7]);
      expect(searches[0]).toMatchObject({
        collections: ['sentinel-2-l2a'],
        datetime: expect.stringMatching(/^2024-06-01T.*\/2024-08-31T/),
        sortby: [{ field: 'properties.eo:cloud_cover', direction: 'asc' }],
      });
    },
  },
  {
    has: 'read_csv(',
    async check(block) {
      expect(await column(block, 'n')).toEqual([1, 2]);
      expect(await column(block, 'month', { nth: 1 })).toEqual(['June']);
    },
  },
];

testBlocks('fragment', RULES, ['gdal']);
