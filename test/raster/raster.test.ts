import { expect, test } from 'vitest';
import { Raster } from '../../src/raster/raster.js';

const count = (length) => Uint8Array.from({ length }, (_, i) => i);

test('the axis of 4 or fewer is the bands', () => {
  expect(Raster.from({ data: count(6), shape: [2, 3] }).shape).toEqual([1, 2, 3]);
  expect(Raster.from({ data: count(60), shape: [2, 5, 6] }).shape).toEqual([2, 5, 6]);
  const last = Raster.from({ data: count(60), shape: [5, 6, 2] });
  expect(last.shape).toEqual([2, 5, 6]);
  expect([...last.band(1).data.subarray(0, 3)]).toEqual([1, 3, 5]);
});

test('a shape that could be read both ways needs a layout', () => {
  expect(() => Raster.from({ data: count(24), shape: [2, 4, 3] })).toThrow(/layout: 'chw'/);
  expect(Raster.from({ data: count(24), shape: [2, 4, 3], layout: 'hwc' }).shape).toEqual([3, 2, 4]);
});

test.each([
  [{ shape: [2, 3] }, 'needs 6 values, but data has 4'],
  [{ shape: [4] }, 'shape must be'],
  [{ data: [1, 2, 3, 4] }, 'typed array'],
  [{ mask: count(3) }, 'each of the 4 pixels'],
  [{ bounds: [500000, 4000000, 510000, 4010000] }, "Give the raster's crs"],
  [{ bounds: [0, 10, 10, 0] }, 'enclose nothing'],
  [{ noData: 0 }, 'Did you mean "nodata"?'],
])('%j is refused', (change, message) => {
  expect(() => Raster.from({ data: count(4), shape: [2, 2], ...change })).toThrow(message);
});

test('nodata becomes the mask, compared in the type of the data', () => {
  const data = Float32Array.of(-3.4e38, 1, NaN, 0);
  expect([...Raster.from({ data, shape: [2, 2], nodata: -3.4e38 }).mask]).toEqual([0, 255, 0, 255]);
  const lowest = Float32Array.of(-3.4028234663852886e38);
  expect([...Raster.from({ data: lowest, shape: [1, 1], nodata: -3.40282e38 }).mask]).toEqual([0]);
  expect([...Raster.from({ data: Uint8Array.of(255), shape: [1, 1], nodata: -1 }).mask]).toEqual([255]);
});

test('a raster is rebuilt exactly from its own properties', () => {
  const parts = { data: count(4), shape: [2, 2], nodata: 1, palette: count(16) };
  for (const place of [{}, { bounds: [170, 0, -170, 10] }, { bounds: [0, 0, 5e5, 5e5], crs: 32632 }]) {
    const raster = Raster.from({ ...parts, ...place });
    expect(Raster.from({ ...structuredClone(raster), layout: 'chw' })).toEqual(raster);
  }
});

test('map computes floats where there is data, and keeps the place', () => {
  const [bounds, mask] = [[0, 0, 2, 1], Uint8Array.of(1, 0)];
  const raster = Raster.from({
    data: Uint8Array.of(1, 2, 3, 4),
    shape: [2, 1, 2],
    layout: 'chw',
    bounds,
    mask,
  });
  expect(raster.map((red, nir) => (nir - red) / (nir + red))).toMatchObject({
    data: Float32Array.of(0.5, NaN),
    shape: [1, 1, 2],
    bounds,
    mask,
  });
  expect(raster.map((a, b) => [b, a, 9]).data).toEqual(Float32Array.of(3, NaN, 1, NaN, 9, NaN));
  expect(() => raster.map(async () => 1)).toThrow('must return a number');
  expect(() => raster.band(2)).toThrow('count from 0');
});

test('map gives a raster with no data as many bands as any other', () => {
  const empty = Raster.from({ data: new Uint8Array(2), shape: [1, 2], nodata: 0 });
  expect(empty.map((value) => [value, value, value]).shape).toEqual([3, 1, 2]);
});

test('new Raster points to Raster.from', () => {
  expect(() => new Raster({ data: new Uint8Array(4), shape: [2, 2] })).toThrow('Raster.from');
});
