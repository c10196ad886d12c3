import sharp from 'sharp';
import { expect, test } from 'vitest';
import { packValue, unpackValue } from '../../src/cache/values.js';
import { colormap } from '../../src/raster/colormap.js';
import { encodeImage } from '../../src/raster/image.js';

const grey = (values, mask?) =>
  colormap(
    { data: Float32Array.from(values), shape: [1, values.length], mask },
    { colors: ['black', 'white'], range: [0, 256] },
  );
const shown = async (raster) => [
  ...(await sharp(await encodeImage(raster, 'png'))
    .raw()
    .toBuffer()),
];
const opaque = (value) => [value, value, value, 255];
const CLEAR = [0, 0, 0, 0];

test.each([200, 256])('%i colours and a gap all show, whether or not a palette holds them', async (count) => {
  const values = Array.from({ length: count }, (_, value) => value);
  expect(await shown(grey([NaN, ...values]))).toEqual([...CLEAR, ...values.flatMap(opaque)]);
});

test('a change to the data or the mask of a coloured raster shows in its image', async () => {
  const edited = grey([10, 20]);
  edited.data[0] = 99;
  expect(await shown(edited)).toEqual([99, 10, 10, 255, ...opaque(20)]);
  const masked = grey([10, 20], Uint8Array.of(255, 255));
  masked.mask[1] = 0;
  expect(await shown(masked)).toEqual([...opaque(10), ...CLEAR]);
});

test('a coloured raster has its four bands when it is copied or stored', () => {
  for (const copy of [{ ...grey([7]) }, structuredClone(grey([7])), unpackValue(packValue(grey([7])))])
    expect(copy.data).toEqual(Uint8Array.from(opaque(7)));
});
