import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tileBounds, tileMetres } from '../../src/geo/tile.js';
import { hillshade, Raster, readRaster, terrainRgb } from '../../src/library.js';
import { placeRaster } from '../../src/raster/place.js';
import { areaOf, drawn, gdalRead, tileAt, withGdal } from '../support/gdal-raster.js';
import { tempFolder, testWith } from '../support/needs.js';

const againstGdal = testWith('pygdal');
const HILLS = `
y, x = np.mgrid[:200, :200]
hills = (500 + 300 * np.sin(x / 9) * np.cos(y / 13)).astype('float32')[None]
`;

againstGdal('hillshade agrees with gdaldem, given the true scale', async () => {
  const folder = tempFolder();
  // Each file has pixels of 30 m on the ground: at 70 degrees a degree is 38,187 m by 111,562 m.
  const script = `${HILLS}
make('utm.tif', hills, (497000, 30, 0, 5000000, 0, -30), 'EPSG:32632')
make('degrees.tif', hills, (10, 30 / 38187, 0, 70.027, 0, -30 / 111562))
make('mercator.tif', hills, (0, 30 / 0.34303, 0, 11077000, 0, -30 / 0.34277), 'EPSG:3857')
gdal.DEMProcessing('usual.tif', 'utm.tif', 'hillshade')
gdal.DEMProcessing('other.tif', 'utm.tif', 'hillshade', azimuth=100, altitude=30, zFactor=2)`;
  withGdal(folder, script);
  const judged = gdalRead(['usual', 'other'].map((name) => ({ path: join(folder, `${name}.tif`) })));
  for (const name of ['utm', 'degrees', 'mercator']) {
    const heights = await readRaster(join(folder, `${name}.tif`));
    for (const [at, options] of [{}, { azimuth: 100, altitude: 30, zFactor: 2 }].entries()) {
      const { data, mask } = judged[at];
      const ours = hillshade(heights, options).data;
      expect(mask.filter(Boolean)).toHaveLength(198 * 198);
      expect(data.filter((value, i) => mask[i] && Math.abs(value - ours[i]) > 1).length, name).toBe(0);
    }
  }
});

againstGdal('four shaded tiles equal one of double size, and a tile without pad is refused', async () => {
  const folder = tempFolder();
  withGdal(folder, `${HILLS}make('a.tif', hills, (10, 0.002, 0, 60, 0, -0.001))`);
  const read = (area, pad) => readRaster(join(folder, 'a.tif'), { area, pad, resampling: 'bilinear' });
  const shade = async (area) => placeRaster(hillshade(await read(area, 1)), area).data;
  const { z, x, y } = tileAt(10.2, 59.9, 11);
  const whole = await shade(areaOf(z, x, y, 2));
  expect(new Set(whole).size).toBeGreaterThan(50);
  for (const corner of [0, 1, 2, 3]) {
    const [right, down] = [corner & 1, corner >> 1];
    const part = await shade(areaOf(z + 1, 2 * x + right, 2 * y + down));
    const inWhole = (i) => whole[(256 * down + (i >> 8)) * 512 + 256 * right + (i & 255)];
    expect(part.filter((value, i) => value !== inWhole(i)).length).toBe(0);
  }
  for (const area of [areaOf(z, x, y), areaOf(0, 0, 0, 2), tileBounds({ z, x, y })]) {
    const bare = (await read(area, 0)).map((feet) => feet * 0.3048);
    expect(() => hillshade(bare)).toThrow(/seams.*pad: 1/);
  }
});

test('a plane is shaded evenly up to its edges and gaps', () => {
  const data = Float32Array.from({ length: 49 }, (_, i) => (i === 24 ? NaN : 10 * (i % 7)));
  const plane = Raster.from({ data, shape: [7, 7], bounds: [0, 0, 70, 70], crs: 3857 });
  const shaded = hillshade(plane, { azimuth: 270 });
  expect([...shaded.data]).toEqual(Array.from(data, (value) => (Number.isNaN(value) ? 0 : 255)));
  expect(shaded.mask[24]).toBe(0);
  expect(() => hillshade(plane, { altitude: 100 })).toThrow(/0 to 90/);
  expect(() => hillshade(Raster.from({ data, shape: [7, 7] }))).toThrow(/bounds/);
});

test('terrain RGB has the published colours, and black stays opaque', async () => {
  const heights = Raster.from({ data: Float64Array.of(0, 2523.266, -40_000, NaN), shape: [1, 4] });
  const colours = async (options) => [...(await drawn(terrainRgb(heights, options))).data];
  expect(await colours({})).toEqual([1, 134, 160, 255, 1, 233, 49, 255, 0, 0, 0, 255, 0, 0, 0, 0]);
  expect(await colours({ encoding: 'terrarium', nodataHeight: 0 })).toEqual([
    128, 0, 0, 255, 137, 219, 68, 255, 0, 0, 0, 255, 128, 0, 0, 255,
  ]);
  expect(() => terrainRgb(heights, { encoding: 'terarium' })).toThrow(/terrarium/);
});

againstGdal('overzoomed terrain RGB stays between its neighbours across a carry', async () => {
  const folder = tempFolder();
  const [west, south, east, north] = tileMetres({ z: 12, x: 9, y: 9 });
  const transform = `(${west}, ${(east - west) / 2}, 0, ${north}, 0, ${south - north})`;
  withGdal(folder, `make('a.tif', np.array([[[3107.1, 3107.2]]], 'float32'), ${transform}, 'EPSG:3857')`);
  const area = areaOf(12, 9, 9);
  for (const options of [{ area, resampling: 'bilinear' }, {}]) {
    const { at } = await drawn(
      placeRaster(terrainRgb(await readRaster(join(folder, 'a.tif'), options)), area),
    );
    const steps = Array.from({ length: 256 }, (_, x) => at(x, 99)).map(
      ([r, g, b]) => r * 65_536 + g * 256 + b,
    );
    expect([...new Set(steps)]).toEqual([131_071, 131_072]);
  }
});
