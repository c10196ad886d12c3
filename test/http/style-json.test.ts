import { validateStyleMin } from '@maplibre/maplibre-gl-style-spec';
import { beforeAll, expect, test } from 'vitest';
import { expectDocumented, OPERATIONS } from '../support/openapi.js';
import { startServer, udfFile } from '../support/server.js';
import { UDFS } from './udfs.js';

const ROWS = '[{ lon: 10, lat: 60, height: 5 }]';
const styled = (vectorLayer, result = ROWS) =>
  udfFile(`{ style: ${JSON.stringify({ vectorLayer })}, run: () => ${result} }`);
const TOWER = { extruded: true, getElevation: '@@=properties.height * 10' };

let server;
beforeAll(async () => {
  server = await startServer({
    ...UDFS,
    'city.ts': styled(TOWER, `layers({ towers: ${ROWS}, trees: [{ lon: 10, lat: 60 }] })`),
    'column.ts': styled({ getLineWidth: '@@=properties.heigth' }),
    'palette.ts': styled({
      getFillColor: { '@@function': 'colorContinuous', attr: 'height', domain: [0, 9], colors: 'Magneta' },
    }),
  });
});

async function styleAt(path) {
  const response = await server.get(path);
  expectDocumented(
    OPERATIONS.find(({ operationId }) => operationId === 'getStyle'),
    response,
  );
  expect(validateStyleMin(response.json())).toEqual([]);
  return response.json();
}

test('every layer is drawn, from tiles that carry the query', async () => {
  const { layers, sources } = await styleAt('/udfs/city/style.json?cache_max_age=5');
  const extruded = layers.filter(({ type }) => type === 'fill-extrusion');
  expect(extruded.map((layer) => layer['source-layer'])).toEqual(['towers', 'trees']);
  expect(sources.city.tiles).toEqual([expect.stringMatching(/\{z\}\/\{x\}\/\{y\}\.mvt\?cache_max_age=5$/)]);
  expect((await server.get('/udfs/city')).json().style).toEqual({ vectorLayer: TOWER });
});

test('a raster is one raster layer', async () => {
  const { layers, sources } = await styleAt('/udfs/grey/style.json');
  expect(layers).toMatchObject([{ type: 'raster', source: 'grey' }]);
  expect(sources.grey).toMatchObject({ type: 'raster', tileSize: 256 });
});

test('a wrong column is an error', async () => {
  const response = await server.get('/udfs/column/style.json');
  expect(response.status).toBe(500);
  expect(response.json().detail).toContain('no column "heigth". Did you mean "height"?');
});

test('a wrong palette is a load error with a line', async () => {
  const { error } = (await server.get('/udfs')).json().udfs.find(({ name }) => name === 'palette');
  expect(error).toContain('no palette "Magneta". Did you mean "Magenta"?');
  expect(error).toMatch(/palette\.ts:\d+/);
});

test('a format that MapLibre cannot draw is refused', async () => {
  const response = await server.get('/udfs/city/style.json?format=geojson');
  expect([response.status, response.json().detail]).toEqual([400, expect.stringContaining('cannot draw')]);
});
