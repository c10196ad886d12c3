import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { fileArea } from '../../src/geo/area.js';
import { Raster, readRaster } from '../../src/library.js';
import { SAMPLE_TYPES } from '../../src/raster/samples.js';
import { FORMATS } from '../../src/udf/formats.js';
import { agreement, gdalRead, inCall, withGdal } from '../support/gdal-raster.js';
import { dataFile, tempFolder, testWith, writeFiles } from '../support/needs.js';
import { send, startServer, udfFile } from '../support/server.js';

const encode = async (format, raster) =>
  (await FORMATS[format].encode({ kind: 'raster', raster }, fileArea())).body;

testWith('pygdal')('GDAL and NumPy read the values, type and mask of every type', async () => {
  const folder = tempFolder();
  const cases = Object.values(SAMPLE_TYPES).flatMap((type) => [1, 2, 3, 5].map((bands) => ({ type, bands })));
  for (const { type, bands } of cases) {
    const data = type.array.from({ length: bands * 33 }, (_, i) => (i % 100) + 1 + type.range[0]);
    const mask = Uint8Array.from({ length: 33 }, (_, i) => i % 5);
    const raster = Raster.from({ data, shape: [bands, 3, 11], layout: 'chw', mask, bounds: [1, 2, 12, 8] });
    for (const format of ['tif', 'npy']) {
      writeFiles(folder, { [`${type.name}-${bands}.${format}`]: await encode(format, raster) });
    }
  }
  const palette = Uint8Array.of(1, 2, 3, 255, 250, 128, 0, 255);
  const classes = Raster.from({ data: Uint8Array.of(0, 1), shape: [1, 2], palette });
  writeFiles(folder, { 'classes.tif': await encode('tif', classes) });
  const script = `
for name, bands, lowest in given:
    expected = (np.arange(bands * 33) % 100 + 1 + lowest).reshape(bands, 3, 11)
    valid = (np.arange(33) % 5 > 0).reshape(3, 11)
    array = np.load(f'{name}-{bands}.npy')
    assert array.dtype == name and (array[:-1] == expected).all() and (array[-1] == valid).all(), name
    file = gdal.Open(f'{name}-{bands}.tif')
    values = file.ReadAsArray().reshape(bands, 3, 11)
    assert values.dtype == name and (values == expected)[:, valid].all(), name
    assert ((file.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0) == valid).all(), name
    assert file.GetGeoTransform() == (1, 1, 0, 8, 0, -2) and file.GetSpatialRef().GetAuthorityCode(None) == '4326'
file = gdal.Open('classes.tif')
print(file.GetRasterBand(1).GetColorTable().GetColorEntry(1), repr(gdal.GetLastErrorMsg()))`;
  const given = cases.map(({ type, bands }) => [type.name, bands, type.range[0]]);
  expect(withGdal(folder, script, given).trim()).toBe("(250, 128, 0, 255) ''");
});

testWith('data', 'pygdal')('public files, written again, lie where GDAL puts the originals', async () => {
  const folder = tempFolder();
  const crss = [
    '+proj=laea +lat_0=50 +lon_0=9',
    '+proj=aea +lat_1=40 +lat_2=50 +lat_0=30 +lon_0=5 +datum=NAD83',
    '+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45',
    '+proj=sinu +R=6371007.181',
    '+proj=somerc +lat_0=47 +lon_0=7 +ellps=bessel +towgs84=674,15,405',
    '+proj=merc +lat_ts=30',
    '+proj=lcc +lat_1=40 +lat_2=50 +lat_0=30 +lon_0=5 +units=us-ft',
  ];
  withGdal(
    folder,
    `for i, crs in enumerate(given): make(f'own{i}.tif', noise((1, 9, 9)), (2e5, 99, 0, 3e5, 0, -99), crs)`,
    crss,
  );
  const originals = [folder, dataFile('geotiff-rasterio'), dataFile('geotiff-rio-tiler')].flatMap((dir) =>
    readdirSync(dir).map((name) => join(dir, name)),
  );
  const written = [];
  for (const original of originals) {
    const read = await inCall(() => readRaster(original), { maxRasterPixels: 2 ** 18 }).catch(
      () => undefined,
    );
    if (!read) continue;
    writeFiles(folder, { [`${written.length}.tif`]: await encode('tif', read.result) });
    written.push({ original, path: join(folder, `${written.length}.tif`), raster: read.result });
  }
  expect(written.length).toBeGreaterThan(20);
  const script = `
def slack(path, crs):
    # A CRS with no code is warped to degrees, and the middle of a box around it is not quite its own.
    file = gdal.Open(path)
    return 1e-6 if crs.startswith('EPSG:') else file.GetGeoTransform()[1] * file.RasterXSize / 20
def middle(path):
    file, degrees = gdal.Open(path), osr.SpatialReference(osr.SRS_WKT_WGS84_LAT_LONG)
    x, y = gdal.ApplyGeoTransform(file.GetGeoTransform(), file.RasterXSize / 2, file.RasterYSize / 2)
    return osr.CoordinateTransformation(file.GetSpatialRef(), degrees).TransformPoint(x, y)[:2]
print(json.dumps([(a, middle(a), middle(b)) for a, b, crs in given if not np.allclose(middle(a), middle(b), 0, slack(b, crs))]))`;
  const pairs = written.map(({ original, path, raster }) => [original, path, raster.crs]);
  expect(JSON.parse(withGdal(folder, script, pairs))).toEqual([]);
  const kept = written.filter(({ raster }) => raster.crs.startsWith('EPSG:'));
  expect(kept.length).toBeGreaterThan(10);
  for (const [at, judged] of gdalRead(kept.map(({ path }) => ({ path }))).entries()) {
    expect(agreement(kept[at].raster, judged) < 1, kept[at].original).toBe(false);
  }
});

testWith('pygdal')('tiles, file calls and empty results are served as tif and npy', async () => {
  const ramp = (crs) =>
    udfFile(
      `{ run: () => ({ data: Int16Array.of(-5, 700), shape: [1, 2], crs: '${crs}', bounds: [4e5, 0, 6e5, 1e5] }) }`,
    );
  const server = await startServer({
    'utm.ts': ramp('EPSG:32632'),
    'unnamed.ts': ramp('+proj=tmerc +lon_0=9 +x_0=500000 +datum=WGS84'),
    'none.ts': udfFile('{ run: () => null }'),
  });
  const calls = {
    'tile.tif': 'utm/run/tiles/5/16/15.tiff',
    'file.tif': 'utm/run/file?format=geotiff',
    'unnamed.tif': 'unnamed/run/file?format=tif',
    'none.tif': 'none/run/tiles/0/0/0.tif',
    'none.npy': 'none/run/tiles/0/0/0.npy',
  };
  const folder = tempFolder();
  for (const [name, call] of Object.entries(calls)) {
    const { status, body, text, headers } = await send(`${server.url}/udfs/${call}`);
    expect(status, text).toBe(200);
    if (call.includes('/file')) expect(headers['x-bounds']).toMatch(/^8\.10/);
    writeFiles(folder, { [name]: body });
  }
  const script = `
for name in ['tile', 'file', 'unnamed', 'none']:
    file = gdal.Open(name + '.tif')
    valid = file.GetRasterBand(1).GetMaskBand().ReadAsArray() > 0
    print(file.GetSpatialRef().GetAuthorityCode(None), file.RasterXSize, np.unique(file.ReadAsArray()[valid]).tolist())
print(np.load('none.npy').shape, np.load('none.npy').any())`;
  expect(withGdal(folder, script).trim().split('\n')).toEqual([
    '3857 256 [-5, 700]',
    '32632 2 [-5, 700]',
    '4326 2 [-5, 700]',
    '3857 256 []',
    '(2, 256, 256) False',
  ]);
});
