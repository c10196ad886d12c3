import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect } from 'vitest';
import { readRaster } from '../../src/library.js';
import { fingerprintOf } from '../../src/sources/fingerprint.js';
import { setRemoteSettings } from '../../src/sources/remote/settings.js';
import {
  agreement,
  areaOf,
  countShown,
  gdalRead,
  inCall,
  tileJob,
  withGdal,
} from '../support/gdal-raster.js';
import { sendRange, serve } from '../support/loopback.js';
import { tempFolder, testWith } from '../support/needs.js';

const test = testWith('pygdal');

const SCRIPT = `
import os
gdal.SetConfigOption('GDAL_PAM_ENABLED', 'YES')
gdal.SetConfigOption('GDAL_TIFF_INTERNAL_MASK', 'NO')
def reference(name):
    found = osr.SpatialReference()
    found.SetFromUserInput(name)
    return found
def write(name, text):
    with open(name, 'w') as file: file.write(text)

side = 20037508.342789244
make('masked.tif', noise((1, 512, 512)), (0, side / 512, 0, side, 0, -side / 512), 'EPSG:3857')
file = gdal.Open('masked.tif')
file.CreateMaskBand(gdal.GMF_PER_DATASET)
file.GetRasterBand(1).GetMaskBand().WriteArray(np.tile(np.repeat([0, 255], [128, 384]), (512, 1)))
file = None
gdal.Open('masked.tif').BuildOverviews('AVERAGE', [2])

one, three = noise((1, 20, 30), high=6), noise((3, 20, 30), high=4)
turned = (500000, 300, 40, 5500000, 70, -200)
make('plain.tif', one)
make('baseline.tif', one, turned, 'EPSG:32632', 'PROFILE=BASELINE', nodata=2)
for name in ['world', 'prj', 'esri', 'comma']:
    make(name + '.tif', one, turned, 'EPSG:32632', 'PROFILE=BASELINE TFW=YES')
    os.remove(name + '.tif.aux.xml')
esri = reference('EPSG:32632').ExportToWkt(['FORMAT=WKT1_ESRI'])
write('world.tif.aux.xml', '<PAMDataset><SRS>EPSG:32632</SRS></PAMDataset>')
for name in ['prj', 'comma']: write(name + '.prj', '\\ufeff' + esri)
write('comma.tfw', open('comma.tfw').read().replace('.', ',').replace('\\n', '\\r\\n'))
write('esri.tif.aux.xml', '<PAMDataset><Metadata domain="xml:ESRI" format="xml">'
    '<GeodataXform xsi:type="typens:IdentityXform"><SpatialReference><WKT>%s</WKT></SpatialReference>'
    '</GeodataXform></Metadata></PAMDataset>' % esri.replace('"', '&quot;'))

make('amended.tif', one, nodata=1)
file = gdal.Open('amended.tif')
file.SetSpatialRef(reference('EPSG:32632'))
file.SetGeoTransform(turned)
band = file.GetRasterBand(1)
band.SetNoDataValue(3), band.SetScale(0.5), band.SetOffset(10)
band = file = None
make('tagged.tif', one, turned, 'EPSG:32632')
write('tagged.tfw', '1\\n0\\n0\\n-1\\n0\\n0\\n')
file = gdal.Open('tagged.tif')
file.GetRasterBand(1).ComputeStatistics(False), file.GetRasterBand(1).GetDefaultHistogram()

make('bands.tif', three)
file = gdal.Open('bands.tif')
for index in range(3): file.GetRasterBand(index + 1).SetNoDataValue(index + 1)
make('together.tif', three)
file = gdal.Open('together.tif', gdal.GA_Update)
file.SetMetadataItem('NODATA_VALUES', '3 1 2')
make('heights.tif', one, crs='EPSG:4326+5773')
file = gdal.Open('heights.tif', gdal.GA_Update)
file.GetRasterBand(1).SetScale(0.25), file.GetRasterBand(1).SetOffset(-100)
file = gdal.Translate('scaled.tif', file)
make('classes.tif', one)
file = gdal.Open('classes.tif')
table = gdal.ColorTable()
table.SetColorEntry(1, (10, 20, 30, 40))
file.GetRasterBand(1).SetColorTable(table)
make('points.tif', one)
file = gdal.Open('points.tif')
file.SetGCPs([gdal.GCP(x, y, 0, x, y) for x, y in [(0, 0), (9, 0), (0, 9)]], reference('EPSG:4326'))
file = None
assert all(os.path.exists(name + '.tif.aux.xml') for name in ['amended', 'bands', 'classes', 'points'])`;

let made;
function pathOf(name) {
  if (!made) withGdal((made = tempFolder()), SCRIPT);
  return join(made, name);
}

/** Serves the folder, and has `missing` answer for what is not in it. */
const serveFolder = (missing = (_, response) => response.writeHead(404).end()) =>
  serve((request, response) => {
    const path = pathOf(request.url.split('?')[0]);
    return existsSync(path) ? sendRange(request, response, readFileSync(path)) : missing(request, response);
  });

afterEach(() => setRemoteSettings({}));

test('masks and overviews are read as GDAL reads them, locally and from a server', async () => {
  const path = pathOf('masked.tif');
  const [whole, coarse] = gdalRead([{ path }, tileJob(path, { z: 1, x: 1, y: 0 }, { overview: 0 })]);
  expect(countShown(whole)).toBe(384 * 512);
  const { url, requests } = await serveFolder();
  for (const name of [path, `${url}/masked.tif?key=1`]) {
    expect(agreement(await readRaster(name), whole)).toBe(1);
    expect(agreement(await readRaster(name, { area: areaOf(1, 1, 0) }), coarse)).toBe(1);
  }
  expect(requests.filter((request) => !request.url.endsWith('?key=1'))).toEqual([]);
});

test('an .aux.xml, a world file and a .prj place a file as in GDAL', async () => {
  const tile = { z: 11, x: 1075, y: 697 };
  const names = ['baseline', 'world', 'esri', 'amended', 'tagged'];
  const judged = gdalRead(names.map((name) => tileJob(pathOf(`${name}.tif`), tile, { auxXml: true })));
  const { url } = await serveFolder();
  // GDAL reads no .prj beside a TIFF, so those files are judged by their twin.
  for (const name of [...names, 'prj', 'comma']) {
    const theirs = judged[names.indexOf(name)] ?? judged[1];
    for (const path of [pathOf(`${name}.tif`), `${url}/${name}.tif`]) {
      const ours = await readRaster(path, { area: areaOf(tile.z, tile.x, tile.y) });
      expect(agreement(ours, theirs), path).toBeGreaterThan(0.999);
    }
  }
});

test('nodata by band, scaled heights and a colour table are those of GDAL', async () => {
  const paths = ['bands', 'together', 'scaled'].map((name) => pathOf(`${name}.tif`));
  const judged = gdalRead(paths.map((path) => ({ path, auxXml: true })));
  expect(judged.map((raster) => countShown(raster) < 600)).toEqual([true, true, false]);
  expect(Math.max(...judged[2].data)).toBe(5 * 0.25 - 100);
  for (const [at, path] of paths.entries())
    expect(agreement(await readRaster(path), judged[at]), path).toBe(1);
  expect([...(await readRaster(pathOf('classes.tif'))).palette.subarray(4)]).toEqual([10, 20, 30, 40]);
});

test('control points and damaged sidecars are refused by name', async () => {
  await expect(readRaster(pathOf('points.tif'))).rejects.toThrow(/control points in .*points.tif.aux.xml/);
  const path = join(tempFolder(), 'a.tif');
  copyFileSync(pathOf('prj.tif'), path);
  writeFileSync(path.replace(/tif$/, 'wld'), '1\n0\n0\n');
  await expect(readRaster(path)).rejects.toThrow('a.wld is not a world file');
  writeFileSync(`${path}.aux.xml`, '<PAMDataset><PAMRasterBand band="1"><NoData');
  await expect(readRaster(path)).rejects.toThrow('a.tif.aux.xml is truncated');
});

test('adding a sidecar makes a result stale', async () => {
  const [dir, files] = [tempFolder(), new Map()];
  copyFileSync(pathOf('masked.tif'), join(dir, 'a.tif'));
  await inCall(() => readRaster('a.tif'), { dir, files });
  const changed = () => [...files].filter(([name, was]) => fingerprintOf(join(dir, name)) !== was);
  expect(changed()).toEqual([]);
  const sidecars = ['a.tif.aux.xml', 'a.tif.msk', 'a.tif.ovr'];
  for (const name of sidecars) writeFileSync(join(dir, name), 'new');
  expect(
    changed()
      .map(([name]) => name)
      .sort(),
  ).toEqual(sidecars);
});

test('outside sources.allow, a mask is an error and an .aux.xml a warning', async () => {
  const alone = (name) =>
    inCall(() => readRaster(pathOf(name)), { dir: tempFolder(), allow: [pathOf(name)] });
  await expect(alone('masked.tif')).rejects.toThrow('To allow it');
  expect((await alone('bands.tif')).logs).toEqual([expect.stringContaining('without its .aux.xml')]);
});

for (const [answer, missing] of Object.entries({
  404: undefined,
  403: (_, response) => response.writeHead(403).end(),
  'a web page': (_, response) => response.end('<!doctype html>'),
  'the file itself': (request, response) => sendRange(request, response, readFileSync(pathOf('plain.tif'))),
})) {
  test(`a server that answers ${answer} for sidecars is asked once`, async () => {
    const { url, requests } = await serveFolder(missing);
    const read = () => readRaster(`${url}/plain.tif`);
    const { result, logs } = await inCall(() => read().then(read));
    expect([countShown(result), logs]).toEqual([600, []]);
    const sidecars = requests.map((request) => request.url.slice('/plain.tif'.length)).filter(Boolean);
    expect(sidecars.sort()).toEqual(['.aux.xml', '.msk', '.ovr']);
  });
}

test('a busy server has not said that there is no mask', async () => {
  setRemoteSettings({ maxRetries: 0 });
  const { url } = await serveFolder((_, response) => response.writeHead(503).end());
  await expect(readRaster(`${url}/plain.tif`)).rejects.toThrow('503');
});
