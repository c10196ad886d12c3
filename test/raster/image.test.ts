import sharp from 'sharp';
import { expect, test } from 'vitest';
import { isRasterResult, toRaster } from '../../src/raster/from-result.js';
import { Raster } from '../../src/raster/raster.js';
import { drawn } from '../support/gdal-raster.js';

const CLEAR = [0, 0, 0, 0];
const grey = (value, alpha = 255) => [value, value, value, alpha];

/** A row of two pixels, given one after the other. */
const pair = (data, more = {}) =>
  Raster.from({ data, shape: [1, 2, data.length / 2], layout: 'hwc', ...more });

test.each([
  ['grey, whose black is opaque', pair(Uint8Array.of(0, 90)), [grey(0), grey(90)]],
  ['grey and alpha', pair(Uint8Array.of(90, 128, 7, 255)), [grey(90, 128), grey(7)]],
  ['RGB, whose black is transparent', pair(Uint8Array.of(0, 0, 0, 0, 0, 1)), [CLEAR, [0, 0, 1, 255]]],
  ['RGB with a mask', pair(Uint8Array.of(0, 0, 0, 5, 5, 5), { mask: Uint8Array.of(1, 0) }), [grey(0), CLEAR]],
  ['straight alpha', pair(Uint8Array.of(255, 100, 0, 10, 0, 0, 0, 255)), [[255, 100, 0, 10], grey(0)]],
  ['floats and NaN', pair(Float32Array.of(0.2, NaN)), [grey(51), CLEAR]],
  ['floats beyond 0 and 1', pair(Float64Array.of(-3, 7)), [grey(0), grey(255)]],
  ['16 bits', pair(Uint16Array.of(257 * 40, 65535)), [grey(40), grey(255)]],
  ['signed integers', pair(Int16Array.of(-32768, 32767)), [grey(0), grey(255)]],
  ['a view into a buffer', pair(Uint8Array.of(9, 1, 2).subarray(1)), [grey(1), grey(2)]],
  ['a palette', pair(Uint8Array.of(0, 1), { palette: Uint8Array.of(1, 2, 3, 255) }), [[1, 2, 3, 255], CLEAR]],
])('PNG and WebP show %s', async (_, raster, pixels) => {
  for (const format of ['png', 'webp']) {
    const image = await drawn(raster, format);
    expect([image.at(0), image.at(1)].map((pixel) => (pixel[3] ? pixel : CLEAR))).toEqual(pixels);
  }
});

test('JPEG shows what is transparent as black', async () => {
  const data = new Uint8Array(16 * 32).fill(200);
  const image = await drawn(
    Raster.from({ data, shape: [32, 16], mask: data.map((_, i) => +(i < 256)) }),
    'jpg',
  );
  expect([image.at(8, 4), image.at(8, 28)]).toEqual([grey(200), grey(0)]);
});

test('more than four bands are no image', async () => {
  await expect(drawn(pair(new Uint8Array(10)))).rejects.toThrow('this raster has 5');
});

test('every form of raster result is recognised, and nothing else', async () => {
  const array = { data: Uint8Array.of(1, 2), shape: [1, 2], stride: [2, 1] };
  expect(await toRaster([array, [0, 0, 2, 1]])).toMatchObject({ shape: [1, 1, 2], bounds: [0, 0, 2, 1] });
  const others = [
    null,
    'text',
    [],
    [1, 2],
    { data: [1], shape: [1, 1] },
    Buffer.from('plain'),
    [{ a: 1 }, [1]],
  ];
  expect([array, [array, [0, 0, 2, 1]], pair(array.data)].every(isRasterResult)).toBe(true);
  expect(others.filter(isRasterResult)).toEqual([]);
});

test('returned image bytes keep their pixels, black included', async () => {
  const black = sharp({ create: { width: 3, height: 2, channels: 3, background: 'black' } });
  for (const source of [
    black.clone().png(),
    black.clone().jpeg(),
    black.clone().webp(),
    black.clone().toColourspace('b-w').png(),
  ]) {
    const bytes = await source.toBuffer();
    expect(isRasterResult(bytes)).toBe(true);
    const image = await drawn(await toRaster(bytes));
    expect([image.width, image.height, image.at(2, 1)]).toEqual([3, 2, grey(0)]);
    await expect(toRaster(bytes.subarray(0, 30))).rejects.toThrow('cannot be decoded');
  }
});
