import { beforeAll, expect, test } from 'vitest';
import { exec, PYTHON, testWith } from '../support/needs.js';
import { startServer, udfFile } from '../support/server.js';
import { UDFS } from './udfs.js';

const NASTY = '</ows:Abstract> & "é" 🌍 ]]>';

let server;
beforeAll(async () => {
  server = await startServer({
    ...UDFS,
    // Four cells of two degrees, valued 1 to 4 times the gain, from the north-west on.
    'cells.ts': udfFile(`{
      description: ${JSON.stringify(`${NASTY}\u0001`)}, attribution: '<a href="x">Us</a>',
      minZoom: 3, maxZoom: 9, bounds: [10, 40, 14, 44],
      params: { gain: z.number().default(1), version: z.string().optional() },
      run: ({ params }) => [{ data: Uint8Array.of(1, 2, 3, 4).map((v) => v * params.gain), shape: [2, 2] }, [10, 40, 14, 44]],
    }`),
    'dot.ts': udfFile(`{
      style: { vectorLayer: { '@@type': 'GeoJsonLayer', getFillColor: [200, 30, 90], getPointRadius: 500, pointRadiusUnits: 'meters', stroked: false, opacity: 1 } },
      run: () => [{ lon: -77.04, lat: -12.05 }],
    }`),
  });
});

const templateOf = async (path) => /template="(.*?)"/.exec((await server.get(`/udfs/${path}`)).text)[1];
const gdal = (program, path, before = [], after = []) =>
  exec(program, [...before, `WMTS:${server.url}/udfs/${path}`, ...after], {
    env: { GDAL_ENABLE_WMS_CACHE: 'NO', no_proxy: '*' },
    cwd: server.dir,
  });
const pixelAt = (path, ...place) =>
  gdal('gdallocationinfo', path, ['-valonly', '-wgs84'], place).trim().split('\n').map(Number);

testWith('gdal')('GDAL finds the pixels of a raster in place, with the query applied', () => {
  const at = (...place) => pixelAt('cells/wmts.xml?gain=50&version=a%26b', ...place)[0];
  // A pixel of zoom 9 is 0.003° wide.
  const corners = [at(11.996, 42.004), at(12.004, 42.004), at(11.996, 41.996), at(12.004, 41.996)];
  expect(corners).toEqual([50, 100, 150, 200]);
});

testWith('gdal')('GDAL takes the extent from bounds and the resolution from maxZoom', () => {
  const { geoTransform, wgs84Extent } = JSON.parse(gdal('gdalinfo', 'cells/wmts.xml', ['-json']));
  expect(geoTransform[1]).toBeCloseTo(305.748113140705, 6);
  const [northWest, , southEast] = wgs84Extent.coordinates[0];
  expect([...northWest, ...southEast]).toEqual([10, 44, 14, 40].map((edge) => expect.closeTo(edge, 2)));
});

testWith('gdal')('GDAL finds drawn vector data in place', () => {
  // 500 m are 0.0046° of longitude here.
  expect(pixelAt('dot/wmts.xml', -77.0355, -12.05)).toEqual([200, 30, 90, 255]);
  expect(pixelAt('dot/wmts.xml', -77.0353, -12.05)[3]).toBe(0);
});

testWith('pygdal')("users' text stays text, and the limits are the UDF's", async () => {
  const script = `import json, sys, xml.etree.ElementTree as tree
root = tree.parse(sys.stdin.buffer)
print(json.dumps([root.findtext('.//{*}Abstract'), root.findtext('.//{*}AccessConstraints'),
  [[int(part.text) for part in limits] for limits in root.findall('.//{*}TileMatrixLimits')]]))`;
  const input = (await server.get('/udfs/cells/wmts.xml')).body;
  const [abstract, credit, limits] = JSON.parse(exec(PYTHON, ['-c', script], { input, encoding: undefined }));
  expect([abstract, credit]).toEqual([`${NASTY}\ufffd`, '<a href="x">Us</a>']);
  expect([limits[0], limits.at(-1)]).toEqual([
    [3, 2, 3, 4, 4],
    [9, 186, 193, 270, 275],
  ]);
});

test.each([
  ['points/wmts.xml?year=3&SERVICE=WMTS&REQUEST=GetCapabilities&VERSION=1.0.0', '.png?year=3'],
  ['grey/wmts.xml?service=WMTS&request=GetCapabilities&version=1.0.0', '.png'],
  ['cells/wmts.xml?version=2&VERSION=1.0.0&gain=2', '.png?version=2&amp;gain=2'],
  ['points/wmts.xml?label={TileRow}"', '.png?label=%7BTileRow%7D%22'],
  ['points/wmts.xml?format=webp', '.webp?format=webp'],
  ['nothing/wmts.xml', '.png'],
])('the tile URL of %s ends in %s', async (path, end) => {
  const tiles = `${server.url}/udfs/${path.split('/')[0]}/run/tiles`;
  expect(await templateOf(path)).toBe(`${tiles}/{TileMatrix}/{TileCol}/{TileRow}${end}`);
});

test.each([
  ['table/wmts.xml', /no geometry.*\.png/],
  ['text/wmts.xml', /text.*\.png/],
  ['points/wmts.xml?format=mvt', /WMTS tiles are images/],
])('%s is refused', async (path, detail) => {
  expect((await server.get(`/udfs/${path}`)).json()).toMatchObject({
    status: 400,
    detail: expect.stringMatching(detail),
  });
});
