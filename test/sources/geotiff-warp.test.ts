import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { tileArea } from '../../src/geo/area.js';
import { readRaster } from '../../src/sources/read-raster.js';
import {
  agreement,
  areaOf,
  countShown,
  gdalRead,
  inCall,
  tile,
  tileAt,
  tileJob,
  withGdal,
} from '../support/gdal-raster.js';
import { tempFolder, testWith } from '../support/needs.js';

const reads = vi.hoisted(() => []);

vi.mock('../../src/sources/local-file.js', async (original) => {
  const { openLocalFile } = await original();
  const recorded = (source) => ({
    ...source,
    read: (offset, length) => (reads.push({ offset, length }), source.read(offset, length)),
  });
  return { openLocalFile: (name) => recorded(openLocalFile(name)) };
});

const againstGdal = testWith('pygdal');

/** The path of the `a.tif` that a script makes, and what the script printed. */
function made(script) {
  const folder = tempFolder();
  const printed = withGdal(folder, script);
  return { path: join(folder, 'a.tif'), printed };
}

async function expectLikeGdalwarp(path, tiles, { resampling, tolerance, least = 0.99 } = {}) {
  const expected = gdalRead(tiles.map((at) => tileJob(path, at, { resampling, extra: 1000 })));
  for (const [i, at] of tiles.entries()) {
    const share = agreement(
      await readRaster(path, { area: tileArea(at), resampling }),
      expected[i],
      tolerance,
    );
    expect.soft(share, Object.values(at).join('/')).toBeGreaterThanOrEqual(least);
  }
}

againstGdal('a rotated grid uses its whole transform', async () => {
  const { path } = made(
    `make('a.tif', noise((1, 150, 100)), (500000, 86.6, 50, 5000000, 50, -86.6), 'EPSG:32632')`,
  );
  await expectLikeGdalwarp(path, [tileAt(9.1, 45.1, 9), tileAt(9.1, 45.1, 12)]);
  const whole = await readRaster(path);
  const [, height, width] = whole.shape;
  const [expected] = gdalRead([{ path, crs: whole.crs, bounds: whole.bounds, width, height }]);
  expect(agreement(whole, expected)).toBeGreaterThan(0.99);
  expect(countShown(whole) / 15_000).toBeCloseTo(1, 1);
});

againstGdal('a south-up grid is turned the right way', async () => {
  const { path } = made(`make('a.tif', noise((1, 90, 180)), (-180, 2, 0, -90, 0, 2))`);
  await expectLikeGdalwarp(path, [tile(0, 0, 0), tile(2, 2, 1)]);
  const [expected] = gdalRead([
    { path, crs: 'EPSG:4326', bounds: [-180, -90, 180, 90], width: 180, height: 90 },
  ]);
  expect(agreement(await readRaster(path), expected)).toBe(1);
});

againstGdal('longitudes from 0 to 360 fill both hemispheres', async () => {
  const { path } = made(`
array = noise((1, 180, 360))
make('a.tif', array, (0, 1, 0, 90, 0, -1))
make('usual.tif', np.roll(array, 180, axis=2), (-180, 1, 0, 90, 0, -1))`);
  const tiles = [tile(0, 0, 0), tile(2, 0, 1), tile(2, 1, 3), tile(2, 3, 0)];
  const expected = gdalRead(tiles.map((at) => tileJob(path.replace('a.tif', 'usual.tif'), at)));
  for (const [i, at] of tiles.entries()) {
    expect(agreement(await readRaster(path, { area: tileArea(at) }), expected[i])).toBeGreaterThan(0.99);
  }
});

againstGdal('a global file has no seam at the antimeridian', async () => {
  const { path } = made(
    `make('a.tif', np.array([[[100, 0, 0, 200]]], 'float32'), (-180, 90, 0, 90, 0, -180))`,
  );
  const { data } = await readRaster(path, { area: [179.999, 0, -179.999, 0.001], resampling: 'bilinear' });
  expect(data.every((value) => Math.abs(value - 150) < 0.01)).toBe(true);
});

againstGdal('polar files agree with gdalwarp all round the pole', async () => {
  for (const [crs, y] of [
    ['EPSG:3413', 0],
    ['EPSG:3031', 3],
  ]) {
    const { path } = made(`make('a.tif', noise((1, 200, 200)), (-3e6, 3e4, 0, 3e6, 0, -3e4), '${crs}')`);
    await expectLikeGdalwarp(path, [tile(0, 0, 0), tile(2, 0, y), tile(2, 3, y)]);
  }
});

againstGdal('a local file shows once on the world tile, with no ghost on the far side', async () => {
  const { path } = made(`make('a.tif', noise((1, 90, 60)), (2e5, 1e4, 0, 5.5e6, 0, -1e4), 'EPSG:32632')`);
  const { mask } = await readRaster(path, { area: areaOf(0, 0, 0) });
  const shown = [...mask.keys()].filter((i) => mask[i]);
  expect(shown.length).toBeGreaterThan(30);
  expect(shown.every((i) => Math.abs((i % 256) - 134) < 5 && Math.abs((i >> 8) - 91) < 7)).toBe(true);
});

againstGdal('bilinear enlargement leaves no rim beside nodata', async () => {
  const { path } = made(`make('a.tif', np.array([[[200, 200, 0, 0]] * 4], 'uint8'), nodata=0)`);
  for (const resampling of ['bilinear', 'average']) {
    const raster = await readRaster(path, { area: [10, 49.96, 10.04, 50], resampling });
    expect(countShown(raster)).toBe(512 * 1024);
    expect(raster.data.every((value, i) => !raster.mask[i] || value === 200)).toBe(true);
  }
});

againstGdal('bilinear and average give the values of gdalwarp', async () => {
  const { path } = made(`
array = noise((1, 900, 900), 'float32')
array[:, 300:400, 300:500] = -1
make('a.tif', array, (0, 100, 0, 90000, 0, -100), 'EPSG:3857', nodata=-1)`);
  await expectLikeGdalwarp(path, [tileAt(0.3, 0.5, 12)], { resampling: 'bilinear', tolerance: 0.01 });
  await expectLikeGdalwarp(path, [tileAt(0.3, 0.5, 9)], { resampling: 'average', tolerance: 0.01 });
});

againstGdal('only the blocks under a tile are read, from the overview of its zoom', async () => {
  // The file is tile 4/8/7 at the resolution of zoom 7, and each of its blocks is a quarter of a tile.
  const { path, printed } = made(`
side = 20037508.342789244 / 8
make('a.tif', noise((1, 2048, 2048)), (0, side / 2048, 0, side, 0, -side / 2048), 'EPSG:3857', 'TILED=YES BLOCKXSIZE=128 BLOCKYSIZE=128')
gdal.Open('a.tif', gdal.GA_Update).BuildOverviews('NEAREST', [2, 4])
file = gdal.Open('a.tif')
levels = [file.GetRasterBand(1)] + [file.GetRasterBand(1).GetOverview(i) for i in (0, 1)]
print(json.dumps([[int(level.GetMetadataItem('BLOCK_OFFSET_%d_%d' % (x, y), 'TIFF')) for y in (2, 3) for x in (0, 1)] for level in levels]))`);
  const offsetsRead = async (area) => {
    reads.length = 0;
    await readRaster(path, { area });
    return reads.map(({ offset }) => offset);
  };
  const [full, half, quarter] = JSON.parse(printed);
  expect(countShown(await readRaster(path, { area: areaOf(7, 0, 0) }))).toBe(0);
  expect(await offsetsRead(areaOf(7, 63, 57))).toEqual([]);
  expect(await offsetsRead(areaOf(7, 64, 57))).toEqual(full);
  expect(await offsetsRead(areaOf(6, 32, 29))).toEqual(half);
  expect(await offsetsRead(areaOf(5, 16, 15))).toEqual(quarter);
  expect(await offsetsRead(areaOf(7, 64, 57))).toEqual([]);

  const { result, logs } = await inCall(() => readRaster(path), { maxRasterPixels: 2 ** 20 });
  expect(result.shape).toEqual([1, 1024, 1024]);
  expect(logs).toEqual([expect.stringMatching(/^warn: .*a\.tif is 2048 by 2048.*1024 by 1024/)]);
  await expect(inCall(() => readRaster(path), { maxRasterPixels: 1000 })).rejects.toThrow(
    /a\.tif.*Pass an area/,
  );
});

againstGdal('one long uncompressed strip is read in parts', async () => {
  const { path } = made(`make('a.tif', noise((1, 2000, 2000)), options='BLOCKYSIZE=2000')`);
  reads.length = 0;
  await expectLikeGdalwarp(path, [tileAt(20, 40, 9)]);
  expect(reads.reduce((sum, { length }) => sum + length, 0)).toBeLessThan(600_000);
});

againstGdal('a world tile of a file of 10 gigapixels with no overviews needs no large buffer', async () => {
  const { path } = made(`
file = gdal.GetDriverByName('GTiff').Create('a.tif', 144000, 72000, 1, options=['TILED=YES', 'SPARSE_OK=YES', 'BIGTIFF=YES'])
file.SetGeoTransform((-180, 0.0025, 0, 90, 0, -0.0025))
file.SetProjection('EPSG:4326')
file.GetRasterBand(1).SetNoDataValue(0)
file.GetRasterBand(1).WriteArray(np.full((1125, 1125), 7, 'uint8'), 72000, 36000)
file = None`);
  const raster = await readRaster(path, { area: areaOf(0, 0, 0) });
  expect([countShown(raster), raster.data[128 * 256 + 128]]).toEqual([4, 7]);
});
