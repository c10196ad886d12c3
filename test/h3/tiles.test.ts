import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as h3 from 'h3-js';
import { beforeAll, expect, test } from 'vitest';
import { checkValidTile, covers, decodeTile, tileAt, toTileUnits } from '../support/mvt.js';
import { copyExamples } from '../support/project.js';
import { startServer } from '../support/server.js';

const BODIES = {
  points: `toH3((await readVector('data/quakes.geojson', { area })).filter((q) => q.mag > 1)
    .withColumn('v', (q) => q.mag * 2).select('v'), { area, resolution: 1, value: 'v', metrics: ['cnt', 'sum'] })`,
  queried: `toH3(async (area) => sql\`FROM \${await readVector('data/quakes.geojson', { area })}\`,
    { area, resolution: 1 })`,
  polygons: `toH3(await readVector('data/countries.geojson', { area }),
    { area, resolution: 2, value: 'population', metrics: ['cnt', 'sum'] })`,
  pixels: `toH3((await readRaster('data/precipitation.tif', { area })).map((mm) => mm * 2),
    { area, resolution: 1, metrics: ['sum', 'stddev'] })`,
  rerun: `toH3((wider) => run('some', { bounds: wider.bounds }), { area, resolution: 1 })`,
  recached: `toH3(cache((wider) => readVector('data/quakes.geojson', { area: wider })), { area, resolution: 1 })`,
  some: `readVector('data/quakes.geojson', { area })`,
  byTile: `toH3(await run('some', { tile: area.tile }), { area })`,
  byBounds: `toH3(await run('some', { bounds: area.bounds }), { area })`,
  byArgument: `toH3(await cache((box) => readVector('data/quakes.geojson', { area: box }))(area.bounds), { area })`,
  byClosure: `toH3(await cache(() => readVector('data/quakes.geojson', { area }))(), { area })`,
  cells: `[0, 1].flatMap((res) => ${JSON.stringify([0, 1].map((res) => h3.getRes0Cells().flatMap((cell) => h3.cellToChildren(cell, res))))}[res]
    .map((cell) => ({ hex: BigInt('0x' + cell), res })))`,
};

let server;
beforeAll(async () => {
  const folder = copyExamples();
  for (const [name, body] of Object.entries(BODIES)) {
    writeFileSync(
      join(folder, `${name}.ts`),
      `import { cache, readRaster, readVector, run, sql, toH3, udf } from 'tilefn';
      export default udf({ run: async ({ area }) => ${body} });`,
    );
  }
  server = await startServer(folder);
});

async function get(path) {
  const response = await server.get(`/udfs/${path}`);
  expect(response.status, response.text).toBeLessThan(300);
  return response;
}

test.each(['points', 'queried', 'polygons', 'pixels', 'rerun', 'recached'])(
  'tiles of %s agree with the whole',
  async (name) => {
    const valuesOf = async (path) =>
      (await get(path)).json().features.map(({ properties }) => [properties.hex, JSON.stringify(properties)]);
    const whole = new Map(await valuesOf(`${name}.geojson`));
    const found = [];
    for (let at = 0; at < 16; at++)
      found.push(...(await valuesOf(`${name}/run/tiles/2/${at % 4}/${at >> 2}.geojson`)));
    expect(found.filter(([hex, values]) => whole.get(hex) !== values)).toEqual([]);
    expect(new Map(found).size).toBe(whole.size);
    expect(found.length).toBeGreaterThan(whole.size);
  },
);

test.each(['byTile', 'byBounds', 'byArgument', 'byClosure'])(
  'a cut %s is refused, cached or not',
  async (name) => {
    for (const format of ['mvt', 'geojson']) {
      const { text } = await server.get(`/udfs/${name}/run/tiles/2/0/1.${format}`);
      expect(text).toMatch(/(run|cache)\(\) cannot be repeated/);
    }
  },
);

test('the shares of all countries add up to their population', async () => {
  const total = async (name, column) =>
    (await get(`${name}.json`)).json().reduce((sum, row) => sum + row[column], 0);
  expect(await total('polygons', 'data_sum')).toBeCloseTo(await total('countries', 'population'), 1);
});

test('cells are drawn in place at pentagons, the antimeridian and the poles', async () => {
  const places = h3.getPentagons(0).map((cell) => h3.cellToLatLng(cell).reverse());
  for (const latitude of [-84, -40, 3, 50, 84]) {
    places.push(...[-179.5, 179.5, 20].map((longitude) => [longitude, latitude]));
  }
  for (const place of places) {
    const tile = tileAt(place, 1);
    const { body } = await get(`cells/run/tiles/1/${tile.x}/${tile.y}`);
    checkValidTile(body);
    const drawn = decodeTile(body).udf.filter(({ paths }) => covers(paths, toTileUnits(place, tile)));
    expect(
      drawn.map(({ properties }) => properties.hex),
      String(place),
    ).toEqual([0, 1].map((res) => h3.latLngToCell(place[1], place[0], res)));
  }
});
