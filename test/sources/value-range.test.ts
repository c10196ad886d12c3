import { join } from 'node:path';
import { expect } from 'vitest';
import { valueRange } from '../../src/sources/value-range.js';
import { withGdal } from '../support/gdal-raster.js';
import { tempFolder, testWith } from '../support/needs.js';

testWith('pygdal')('the display range is that of NumPy, without nodata and outliers', async () => {
  const folder = tempFolder();
  const script = `
small = noise((2, 90, 70), 'float32', -50, 900)
small[1, :20], small[1, 30, 0], small[1, 31, 0] = -9999, 1e30, np.nan
make('small.tif', small, nodata=-9999)
large = (np.arange(1500)[:, None] + np.arange(2000))[None].astype('int16')
make('large.tif', large, options='TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=32')
rare = np.zeros((1, 50, 50), 'uint8')
make('flat.tif', rare)
make('none.tif', rare + 9, nodata=9)
rare[0, 3, 3] = 7
make('rare.tif', rare)
print(json.dumps([np.nanpercentile(a, [2, 98]).tolist() for a in (small[1, 20:], large)]))`;
  const [small, large] = JSON.parse(withGdal(folder, script));
  const range = (name, band = 0) => valueRange(join(folder, `${name}.tif`), band);
  for (const end of [0, 1]) {
    expect(Math.abs((await range('small', 1))[end] - small[end])).toBeLessThan(1);
    expect(Math.abs((await range('large'))[end] - large[end])).toBeLessThan(70);
  }
  expect(await range('rare')).toEqual([0, 7]);
  expect(await range('flat')).toEqual([0, 1]);
  expect(await range('none')).toEqual([0, 1]);
  await expect(range('flat', 1)).rejects.toThrow(/flat.tif has no band 1/);
});
