import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { checkValidTile, covers, decodeTile, tileAt, toTileUnits } from './support/mvt.js';
import { exec, ROOT, tempFolder, testWith } from './support/needs.js';
import { copyExamples } from './support/project.js';
import { startServer } from './support/server.js';

const examples = copyExamples();
const source = (name) =>
  JSON.parse(readFileSync(join(ROOT, 'node_modules/vega-datasets/data', name), 'utf8'));

let server;
beforeAll(async () => void (server = await startServer(copyExamples())));

async function tileOver(name, position, zoom, query = '') {
  const tile = tileAt(position, zoom);
  const { status, body, text } = await server.get(
    `/udfs/${name}/run/tiles/${zoom}/${tile.x}/${tile.y}?${query}`,
  );
  expect(status, text).toBeLessThan(300);
  return { body, spot: toTileUnits(position, tile) };
}

async function colorAt(name, position, query?) {
  const { body, spot } = await tileOver(name, position, 3, query);
  const [left, top] = spot.map((units) => Math.floor(units / 16));
  return [...(await sharp(body).extract({ left, top, width: 1, height: 1 }).removeAlpha().raw().toBuffer())];
}

const near = (color, slack = 4) =>
  color.map((value) => expect.toSatisfy((got) => Math.abs(got - value) <= slack));

test('the data is what the script makes, and the folder is under 2 MB', () => {
  const made = tempFolder();
  exec(process.execPath, [join(ROOT, 'scripts/make-examples.js'), made]);
  for (const name of ['quakes.geojson', 'countries.geojson', 'precipitation.tif']) {
    expect(readFileSync(join(made, name)).equals(readFileSync(join(examples, 'data', name))), name).toBe(
      true,
    );
  }
  const sizes = readdirSync(examples, { recursive: true }).map((name) => statSync(join(examples, name)).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(2_000_000);
});

test.each(['quakes', 'hexagons', 'countries', 'precipitation'])(
  '%s credits its data in TileJSON',
  async (name) => {
    expect((await server.get(`/udfs/${name}/tilejson.json`)).json().attribution).toMatch(/Survey|Earth|NOAA/);
  },
);

test('the strongest quake is the one off Hualien on 6 February 2018', async () => {
  const { body, spot } = await tileOver('quakes', [121.653, 24.1737], 6, 'minMagnitude=6.4');
  const [quake, ...others] = decodeTile(body).udf;
  expect(others).toEqual([]);
  expect(quake.properties).toMatchObject({ mag: 6.4, depth: 10.64 });
  expect(new Date(quake.properties.time).toISOString()).toMatch(/^2018-02-06T15:50/);
  expect(quake.paths).toEqual([[near(spot, 1)]]);
});

test('by default, every quake of magnitude 2.5 and up is there', async () => {
  const expected = source('earthquakes.json').features.filter(
    ({ properties: { type, mag } }) => type === 'earthquake' && mag >= 2.5,
  );
  expect((await server.get('/udfs/quakes.json')).json()).toHaveLength(expected.length);
});

test.each([
  ['Tokyo', [139.5, 35.8], [{ name: 'Japan', lifeExpectancy: 83.5 }]],
  ['Lesotho, a hole in South Africa', [28.2, -29.6], [{ name: 'Lesotho', lifeExpectancy: 48.5 }]],
  ['Kansas', [-98, 38], [{ name: 'United States of America', lifeExpectancy: 79.1 }]],
  ['Chukotka, west of the antimeridian', [178, 67], [{ name: 'Russia' }]],
  ['Chukotka, east of it', [-177, 67], [{ name: 'Russia' }]],
  ['the Norwegian Sea, at that latitude', [0, 67], []],
  ['the Greenland Sea, at that of Wrangel Island', [0, 71.2], []],
  ['Viti Levu', [178, -17.8], [{ name: 'Fiji' }]],
  ['the Atlantic, at the latitude of Fiji', [-20, -16.51], []],
  ['East Antarctica', [90, -84.9], [{ name: 'Antarctica' }]],
  ['the Southern Ocean', [0, -60], []],
])('countries are right at %s', async (_, position, expected) => {
  for (const zoom of [0, 4]) {
    const { body, spot } = await tileOver('countries', position, zoom);
    checkValidTile(body);
    const found = (decodeTile(body).udf ?? []).filter(({ paths }) => covers(paths, spot));
    expect(found.map(({ properties }) => properties)).toMatchObject(expected);
  }
});

testWith('gdal')('GDAL finds the precipitation where the source grid has it', () => {
  const path = join(examples, 'data/precipitation.tif');
  const { cornerCoordinates, stac } = JSON.parse(exec('gdalinfo', ['-json', path]));
  expect(cornerCoordinates).toMatchObject({ upperLeft: [-180, 87], lowerRight: [180, -81] });
  expect(stac['proj:epsg']).toBe(4326);
  const inChoco = exec('gdallocationinfo', ['-valonly', '-wgs84', path, -76.5, 5.5]);
  expect(Number(inChoco)).toBe(source('annual-precip.json').values[81 * 360 + 103]);
});

// The colours are the ends of ColorBrewer's YlGnBu, and the ends and middle of matplotlib's magma.
test('the Sahara is dry and New Guinea is wet', async () => {
  expect(await colorAt('precipitation', [25, 24])).toEqual(near([255, 255, 217]));
  expect(await colorAt('precipitation', [140, -4.5])).toEqual(near([8, 29, 88]));
});

test('Svalbard has midnight sun in June and polar night in December, and the equator 12 hours', async () => {
  expect(await colorAt('daylight', [16, 78])).toEqual(near([252, 253, 191]));
  expect(await colorAt('daylight', [16, 78], 'day=355')).toEqual(near([0, 0, 4]));
  expect(await colorAt('daylight', [16, -0.1])).toEqual(near([183, 55, 121]));
});
