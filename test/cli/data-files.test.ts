import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { withGdal } from '../support/gdal-raster.js';
import { decodeTile } from '../support/mvt.js';
import { exec, tempFolder, testWith } from '../support/needs.js';
import { CLI, startServer, until } from '../support/server.js';

const POINTS = 'name,kind,lon,lat\na,x,10.5,49.5\nb,y,-70,10\n';

function serveFiles(folder, names) {
  const [first, ...args] = names.map((name) => join(folder, name));
  return startServer(first, { args });
}

testWith('gdal')('serves vector files by name, and reports one that is broken', async () => {
  const folder = tempFolder({ 'My points.csv': POINTS, 'roads.csv': POINTS, 'cut.geojson': '{"type":"Fea' });
  const options = ['-oo', 'X_POSSIBLE_NAMES=lon', '-oo', 'Y_POSSIBLE_NAMES=lat', '-a_srs', 'EPSG:4326'];
  exec('ogr2ogr', ['roads.gpkg', 'roads.csv', '-nln', 'main', ...options], { cwd: folder });
  exec('ogr2ogr', ['-update', 'roads.gpkg', 'roads.csv', '-nln', 'side', ...options], { cwd: folder });
  exec('ogr2ogr', ['-update', 'roads.gpkg', 'roads.csv', '-nln', 'notes'], { cwd: folder });
  const server = await serveFiles(folder, ['My points.csv', 'roads.csv', 'roads.gpkg', 'cut.geojson']);
  const names = (await server.get('/udfs')).json().udfs.map(({ name }) => name);
  expect(names).toEqual(['My-points', 'cut', 'roads-csv', 'roads-gpkg']);

  const tile = async (name, query = '') =>
    decodeTile((await server.get(`/udfs/${name}/run/tiles/1/1/0${query}`)).body);
  expect((await tile('My-points', '?columns=name')).udf.map(({ properties }) => properties)).toEqual([
    { name: 'a' },
  ]);
  expect(Object.keys(await tile('roads-gpkg'))).toEqual(['main', 'side']);
  expect(Object.keys(await tile('roads-gpkg', '?layer=side'))).toEqual(['udf']);
  for (const query of ['layer=mian', 'columns=nmae']) {
    const { status, detail } = (await server.get(`/udfs/roads-gpkg.json?${query}`)).json();
    expect([status, detail]).toEqual([400, expect.stringMatching(/Did you mean "(main|name)"/)]);
  }
  await until(() => server.log().includes('cut.geojson cannot be read'));
});

testWith('pygdal')('colours a raster by one range for every tile, and keeps RGB as it is', async () => {
  const folder = tempFolder();
  withGdal(
    folder,
    `
make('dem.tif', np.repeat([[[100, 100, 500, 900]]], 2, axis=1).astype('int16'), (-20, 10, 0, 20, 0, -10))
make('photo.tif', np.array([10, 20, 30], 'uint8').reshape(3, 1, 1), (0, 20, 0, 20, 0, -20), options='PHOTOMETRIC=RGB')`,
  );
  const server = await serveFiles(folder, ['dem.tif', 'photo.tif']);
  const pixel = async (path) => {
    const { body } = await server.get(`/udfs/${path}`);
    return [...(await sharp(body).raw().toBuffer()).subarray(0, 4)];
  };
  // Viridis starts at #440154, is #21918c halfway, and ends at #fde725.
  expect(await pixel('dem/run/tiles/8/120/120')).toEqual([0x44, 0x01, 0x54, 255]);
  expect(await pixel('dem/run/tiles/8/130/120')).toEqual([0x21, 0x91, 0x8c, 255]);
  expect(await pixel('dem/run/tiles/8/138/120')).toEqual([0xfd, 0xe7, 0x25, 255]);
  expect(await pixel('dem/run/tiles/8/130/120?range=0,500&colormap=viridis_r')).toEqual([
    0x44, 0x01, 0x54, 255,
  ]);
  expect(await pixel('photo/run/tiles/8/130/120')).toEqual([10, 20, 30, 255]);
  expect(await pixel('photo/run/tiles/8/130/120?bands=2,1,0&range=0,30')).toEqual([255, 170, 85, 255]);
  expect((await server.get('/udfs/dem.png?bands=1')).json()).toMatchObject({ status: 400, param: 'bands' });
});

test.each([
  [['gone.tif'], 'gone.tif does not exist'],
  [['a.ts'], 'is a UDF. Give its folder'],
  [['a.csv', '.'], 'one folder of UDFs, or only data files'],
])('serve %s says what is wrong', (args, message) => {
  const cwd = tempFolder({ 'a.ts': '', 'a.csv': POINTS });
  const { status, stderr } = spawnSync(process.execPath, [CLI, 'serve', ...args], { cwd, encoding: 'utf8' });
  expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
});
