import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { fileArea, tileArea } from '../../src/geo/area.js';
import { tilesCovering } from '../../src/geo/tile.js';
import { placeRaster } from '../../src/raster/place.js';
import { describeRaster, readRaster } from '../../src/sources/read-raster.js';
import {
  agreement,
  areaOf,
  countShown,
  drawn,
  gdalRead,
  inCall,
  tile,
  tileAt,
  tileJob,
  withGdal,
} from '../support/gdal-raster.js';
import { dataFile, tempFolder, testWith } from '../support/needs.js';

const withData = testWith('data');
const againstGdal = testWith('data', 'pygdal');
const rio = (name) => dataFile(`geotiff-rio-tiler/${name}`);
const rasterio = (name) => dataFile(`geotiff-rasterio/${name}`);

const REFUSED = new Map([
  [rio('cog_gcps_ovr.tif'), /cog_gcps_ovr\.tif is placed by ground control points/],
  [rasterio('rotated.tif'), /rotated\.tif has no CRS/],
  [rasterio('float_nan.tif'), /float_nan\.tif has no CRS/],
]);

const readable = () =>
  [rio, rasterio]
    .flatMap((path) => readdirSync(path('')).map(path))
    .filter((path) => path.endsWith('.tif') && !REFUSED.has(path));

/** JPEG decoders may round differently. */
const toleranceFor = (path) => (/cog_rgb\.tif|cogeo\.tif/.test(path) ? 2 : 1e-9);

async function expectAgreement(cases, least = 0.99) {
  const expected = gdalRead(cases.map(([path, at, more]) => tileJob(path, at, more)));
  let compared = 0;
  for (const [i, [path, at]] of cases.entries()) {
    const share = agreement(await readRaster(path, { area: tileArea(at) }), expected[i], toleranceFor(path));
    if (Number.isNaN(share)) continue;
    expect.soft(share, `${path} ${Object.values(at)}`).toBeGreaterThanOrEqual(least);
    compared++;
  }
  return compared;
}

againstGdal('tiles of cog.tif and RGB.byte.tif at native zoom agree with gdalwarp', async () => {
  for (const path of [rio('cog.tif'), rasterio('RGB.byte.tif')]) {
    const { bounds, nativeZoom } = await describeRaster(path);
    expect(nativeZoom).toBe(9);
    const tiles = tilesCovering(bounds, nativeZoom).filter((_, i, all) => all.length < 30 || i % 5 === 0);
    expect(await expectAgreement(tiles.map((at) => [path, at]))).toBeGreaterThan(10);
  }
});

againstGdal('the middle tile of every public file agrees with gdalwarp', async () => {
  const cases = [];
  for (const path of readable()) {
    const { bounds, nativeZoom } = await describeRaster(path);
    cases.push([path, tileAt((bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2 + 1e-5, nativeZoom)]);
  }
  // Two of the files have no data there.
  expect(await expectAgreement(cases)).toBe(cases.length - 2);
});

againstGdal('a whole file has the pixels and mask that GDAL reads', async () => {
  const paths = readable().filter((path) => !/cog_world|cog_cmap|inverted_lat|cog_nodata\./.test(path));
  const expected = gdalRead(paths.map((path) => ({ path })));
  for (const [i, path] of paths.entries()) {
    expect.soft(agreement(await readRaster(path), expected[i], toleranceFor(path)), path).toBe(1);
  }
});

withData('files that cannot be placed are refused with the cause', async () => {
  for (const [path, message] of REFUSED) await expect(readRaster(path)).rejects.toThrow(message);
});

againstGdal('lower zooms come from the coarsest overview that is fine enough', async () => {
  const overview = 'AUTO';
  const cases = [
    ...[7, 6, 5].map((zoom, level) => [rio('cog.tif'), tileAt(-56.8, 73.5, zoom), { overview: level }]),
    ...[15, 16, 17].map((zoom) => [rasterio('cogeo.tif'), tileAt(128.658, 37.669, zoom), { overview }]),
    ...[tile(0, 0, 0), tile(4, 8, 5)].map((at) => [rio('cog_world.tif'), at, { overview }]),
  ];
  expect(await expectAgreement(cases)).toBe(cases.length);
});

againstGdal('bounds that are no tile give degrees, as gdalwarp does', async () => {
  const [path, bounds] = [rasterio('RGB.byte.tif'), [-78.5, 24, -77, 25]];
  const raster = await readRaster(path, { area: bounds });
  expect(raster).toMatchObject({ crs: 'EPSG:4326', bounds, shape: [3, 683, 1024] });
  const [expected] = gdalRead([{ path, crs: 'EPSG:4326', bounds, width: 1024, height: 683 }]);
  expect(agreement(raster, expected)).toBeGreaterThan(0.99);
});

againstGdal('a whole file returned from a tile call lands where gdalwarp puts it', async () => {
  const [path, at] = [rasterio('RGB.byte.tif'), tileAt(-78, 24.5, 8)];
  const whole = await readRaster(path);
  expect(agreement(placeRaster(whole, tileArea(at)), gdalRead([tileJob(path, at)])[0])).toBeGreaterThan(0.99);
  const inDegrees = placeRaster(whole, fileArea());
  const [expected] = gdalRead([
    { path, crs: 'EPSG:4326', bounds: inDegrees.bounds, width: 791, height: 718 },
  ]);
  expect(agreement(inDegrees, expected)).toBeGreaterThan(0.99);
  expect(countShown(inDegrees)).toBeGreaterThan(0.9 * countShown(whole));
});

withData('PixelIsPoint moves the corner by half a pixel', async () => {
  const { result, extents } = await inCall(() => readRaster(rio('cog.tif')));
  expect(result.crs).toBe('EPSG:32621');
  expect(result.bounds[0]).toBeCloseTo(373185, 3);
  expect(result.bounds[3]).toBeCloseTo(8286015, 3);
  expect(extents).toEqual([(await describeRaster(rio('cog.tif'))).bounds]);
});

withData('a south-up file that holds only nodata covers the globe and shows nothing', async () => {
  const raster = await readRaster(rio('inverted_lat.tif'));
  expect([raster.bounds, raster.shape, countShown(raster)]).toEqual([[-180, -90, 180, 90], [1, 360, 720], 0]);
});

againstGdal('a file across the antimeridian shows on both sides and nowhere else', async () => {
  const path = rio('cog_dateline.tif');
  const shown = async (x) => countShown(await readRaster(path, { area: areaOf(8, x, 84) }));
  expect(await shown(255)).toBeGreaterThan(10_000);
  expect(await shown(0)).toBeGreaterThan(10_000);
  expect(await shown(128)).toBe(0);
  const valueAt = async (lon) => (await readRaster(path, { area: [lon, 51.7, lon, 51.7] })).data[0];
  expect([await valueAt(179.5), await valueAt(-179.5)]).toEqual([23888, 21952]);
  expect(
    await expectAgreement([
      [path, tile(8, 255, 84)],
      [path, tile(8, 0, 84)],
    ]),
  ).toBe(2);
});

withData('nodata is compared in the type of the band, and NaN is masked beside it', async () => {
  expect(156 - countShown(await readRaster(rasterio('float_raster_with_nodata.tif')))).toBe(58);
  const { data, mask } = await readRaster(rio('cog_nodata_nan.tif'));
  expect(data.filter(Number.isNaN).length).toBe(4);
  expect(data.every((value, i) => (mask[i] === 0) === (value === 0 || Number.isNaN(value)))).toBe(true);
});

withData('scale and offset apply band by band', async () => {
  const path = rio('cog_scale.tif');
  const swapped = await readRaster(path, { bands: [1, 0] });
  const shown = (band) => swapped.band(band).data.filter((_, i) => swapped.mask[i]);
  expect(shown(0).every((value) => value !== 2000 && Math.abs(value - 2000) < 33)).toBe(true);
  expect(shown(1).every((value) => value !== 1000 && Math.abs(value - 1000) < 3.3)).toBe(true);
  expect(await describeRaster(path)).toMatchObject({ bands: 2, dataType: 'float64', isRgb: false });
});

againstGdal("a palette keeps its classes, unmixed, and is drawn in GDAL's colours", async () => {
  const path = rio('cog_cmap.tif');
  const { bounds, hasPalette } = await describeRaster(path);
  const area = tileArea(tileAt((bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2, 15));
  const raster = await readRaster(path, { area, resampling: 'bilinear' });
  expect(hasPalette).toBe(true);
  expect(Buffer.compare(raster.data, (await readRaster(path, { area })).data)).toBe(0);
  const script = `file = gdal.Open(given)
print(json.dumps([file.GetRasterBand(1).GetColorTable().GetColorEntry(i) for i in range(256)]))`;
  const colours = JSON.parse(withGdal(tempFolder(), script, path));
  const image = await drawn(placeRaster(raster, area));
  const classes = [...new Set(raster.data)].filter(Boolean);
  expect(classes.length).toBeGreaterThan(2);
  for (const value of classes) expect(image.at(raster.data.indexOf(value))).toEqual(colours[value]);
});

withData('four tiles, stitched, equal one render of double size', async () => {
  for (const [path, zoom, lon, lat] of [
    [rio('cog.tif'), 7, -56.8, 73.5],
    [rasterio('RGB.byte.tif'), 10, -78, 24.5],
  ]) {
    for (const resampling of ['nearest', 'bilinear', 'average']) {
      const { x, y } = tileAt(lon, lat, zoom);
      const read = (area, pad) => readRaster(path, { area, resampling, pad, bands: [0] });
      const double = await read(areaOf(zoom, x, y, 2), 0);
      expect(countShown(double)).toBeGreaterThan(100_000);
      let different = 0;
      for (const [across, down] of [
        [0, 0],
        [1, 0],
        [0, 1],
        [1, 1],
      ]) {
        const area = areaOf(zoom + 1, 2 * x + across, 2 * y + down);
        const { data } = placeRaster(await read(area, across * 3), area);
        data.forEach((value, i) => {
          different += Number(
            value !== double.data[(down * 256 + (i >> 8)) * 512 + across * 256 + (i & 255)],
          );
        });
      }
      expect(different, `${path} ${resampling}`).toBe(0);
    }
  }
});
