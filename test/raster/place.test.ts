import { expect, test } from 'vitest';
import { fileArea } from '../../src/geo/area.js';
import { tileMetres } from '../../src/geo/tile.js';
import { boundsInDegrees, emptyRaster, placeRaster } from '../../src/raster/place.js';
import { Raster } from '../../src/raster/raster.js';
import { areaOf, countShown, drawn } from '../support/gdal-raster.js';

const quarters = (more = {}) => Raster.from({ data: Uint8Array.of(1, 2, 3, 4), shape: [2, 2], ...more });

test('a raster without bounds covers the tile', () => {
  const { data, shape, crs } = placeRaster(quarters(), areaOf(24, 5, 9_000_000, 2));
  expect([shape, crs]).toEqual([[1, 512, 512], 'EPSG:3857']);
  expect([255, 256, 256 * 512 + 255, 512 * 512 - 1].map((i) => data[i])).toEqual([1, 2, 3, 4]);
});

test('a raster that is on the grid already is not copied', () => {
  const raster = Raster.from({ data: new Uint8Array(65_536), shape: [256, 256] });
  const placed = placeRaster(raster, areaOf(3, 1, 2));
  expect(placed.data).toBe(raster.data);
  expect(placeRaster(placed, areaOf(3, 1, 2))).toBe(placed);
});

test.each([0, 12, 24])('padding is cropped exactly at zoom %i', (z) => {
  const [west, south, east, north] = tileMetres({ z, x: 0, y: 0 });
  const pad = (east - west) / 256;
  const bounds = [west - pad, south - pad, east + pad, north + pad];
  const data = Uint32Array.from({ length: 258 * 258 }, (_, i) => i);
  const placed = placeRaster(
    Raster.from({ data, shape: [258, 258], bounds, crs: 'EPSG:3857' }),
    areaOf(z, 0, 0),
  );
  expect(placed.data.every((value, i) => value === ((i >> 8) + 1) * 258 + (i & 255) + 1)).toBe(true);
});

test('degrees are warped to Mercator, not stretched', () => {
  // Latitude 66.513 is the edge between the first two rows of tiles at zoom 2: a quarter down the world.
  const { data, mask } = placeRaster(quarters({ bounds: [0, 53.026, 90, 80] }), areaOf(0, 0, 0));
  expect([data[63 * 256 + 128], data[64 * 256 + 128], data[64 * 256 + 191]]).toEqual([1, 3, 4]);
  expect([mask[64 * 256 + 127], mask[64 * 256 + 192]]).toEqual([0, 0]);
});

test('bounds across the antimeridian reach both edges of the map', () => {
  const raster = quarters({ bounds: [170, -10, -170, 10] });
  const { data } = placeRaster(raster, areaOf(0, 0, 0));
  expect([255, 0, 128].map((x) => data[126 * 256 + x])).toEqual([1, 2, 0]);
  expect(boundsInDegrees(raster)).toEqual([170, -10, 190, 10]);
});

test('black in RGB is still transparent after a warp', async () => {
  const raster = Raster.from({ data: Uint8Array.of(0, 0, 0, 9, 0, 0), shape: [1, 2, 3], layout: 'hwc' });
  const image = await drawn(placeRaster(raster, areaOf(1, 0, 0)));
  expect([image.at(0)[3], image.at(255)]).toEqual([0, [9, 0, 0, 255]]);
});

test('in a file call a raster keeps its size, and covers the bounds or else the globe', () => {
  expect(placeRaster(quarters(), fileArea([1, 2, 3, 4]))).toMatchObject({
    shape: [1, 2, 2],
    bounds: [1, 2, 3, 4],
  });
  expect(placeRaster(quarters(), fileArea()).bounds).toEqual([-180, -90, 180, 90]);
  const projected = quarters({ bounds: tileMetres({ z: 2, x: 2, y: 1 }), crs: 'EPSG:3857' });
  expect(placeRaster(projected, fileArea(), { keepCrs: true })).toBe(projected);
  const { crs, bounds } = placeRaster(projected, fileArea([1, 2, 3, 4]));
  expect(crs).toBe('EPSG:4326');
  [0, 0, 90, 66.513].forEach((edge, i) => expect(bounds[i]).toBeCloseTo(edge, 2));
});

test('the empty raster is transparent', () => {
  const empty = emptyRaster(areaOf(1, 0, 0, 2));
  expect([empty.shape, countShown(empty)]).toEqual([[1, 512, 512], 0]);
});
