import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tileBounds, tileMetres } from '../../src/geo/tile.js';
import { mosaic } from '../../src/library.js';
import { agreement, areaOf, countShown, gdalRead, inCall, tileAt, withGdal } from '../support/gdal-raster.js';
import { tempFolder, testWith } from '../support/needs.js';

const againstGdal = testWith('pygdal');
const tile = tileAt(10.2, 49.8, 9);
const area = areaOf(tile.z, tile.x, tile.y);

againstGdal('every method agrees with gdalwarp and NumPy across CRSs and resolutions', async () => {
  const dir = tempFolder();
  const script = `
holes = noise((2, 20, 30), 'float32')
holes[:, 5:9] = -1
make('a.tif', holes, (10, 0.01, 0, 49.95, 0, -0.01), nodata=-1)
make('b.tif', noise((2, 25, 25), 'int16'), (575000, 900, 0, 5530000, 0, -900), 'EPSG:32632')
make('c.tif', noise((2, 12, 12), 'float32', 50, 99), (1120000, 3000, 0, 6440000, 0, -3000), 'EPSG:3857')
warped = np.array([gdal.Warp('', name + '.tif', format='MEM', dstSRS='EPSG:3857', outputBounds=given, width=256,
    height=256, errorThreshold=0, outputType=gdal.GDT_Float64, dstNodata=np.nan).ReadAsArray() for name in 'abc'])
assert (~np.isnan(warped)).all(axis=0).sum() > 5000
first = np.take_along_axis(warped, np.isnan(warped).argmin(axis=0)[None], 0)[0]
make('first.tif', first)
for method in ['min', 'max', 'mean', 'median']: make(method + '.tif', getattr(np, 'nan' + method)(warped, axis=0))`;
  withGdal(dir, script, tileMetres(tile));
  const methods = ['first', 'min', 'max', 'mean', 'median'];
  const judged = gdalRead(methods.map((method) => ({ path: join(dir, `${method}.tif`) })));
  const paths = ['a', 'b', 'c'].map((name) => join(dir, `${name}.tif`));
  for (const [at, method] of methods.entries()) {
    expect(agreement(await mosaic(paths, { area, method }), judged[at]), method).toBeGreaterThan(0.995);
  }
});

againstGdal('only the files that are needed are opened, and unlike files are refused', async () => {
  const dir = tempFolder();
  const script = `
make('full.tif', noise((1, 30, 30)), (9, 0.1, 0, 51, 0, -0.1))
make('rgb.tif', noise((3, 9, 9)), (100, 0.1, 0, 5, 0, -0.1))`;
  withGdal(dir, script);
  const run = async (items, options) => (await inCall(() => mosaic(items, options), { dir })).result;
  const beside = { path: 'absent.tif', bounds: tileBounds({ ...tile, x: tile.x + 1 }) };
  const under = { path: 'absent.tif', bounds: area.bounds };
  expect(countShown(await run([beside, 'full.tif'], { area, method: 'max' }))).toBe(256 * 256);
  expect(countShown(await run(['full.tif', under], { area }))).toBe(256 * 256);
  await expect(run(['full.tif', under], { area, method: 'max' })).rejects.toThrow(
    /absent.tif does not exist/,
  );
  await expect(run([beside], { area, pad: 1 })).rejects.toThrow(/absent.tif does not exist/);
  await expect(run(['full.tif', 'rgb.tif'], { area })).rejects.toThrow(/full.tif has 1 and rgb.tif has 3/);
  expect((await run(['rgb.tif'], { area })).shape).toEqual([3, 256, 256]);
  expect((await run(['full.tif', 'rgb.tif'], { bands: [0] })).bounds).toEqual([9, 4.1, 100.9, 51]);
});

test('an empty list gives an empty raster, and a wrong method a hint', async () => {
  const empty = await mosaic([], { area, bands: [0, 1], pad: 1 });
  expect([empty.shape, countShown(empty)]).toEqual([[2, 258, 258], 0]);
  await expect(mosaic([], { method: 'medain' })).rejects.toThrow(/median/);
});
