import type { Raster } from './raster.js';
import { bandOf, type Samples, sampleTypeOf } from './samples.js';
import { borrow } from './scratch.js';
import { bandsToWords, clearMasked } from './words.js';

/** For RGB with no mask of its own: 0 where the pixel is pure black. Undefined for other band counts. */
export function maskOfBlack({ data, shape: [bands, height, width] }: Raster): Uint8Array | undefined {
  if (bands !== 3) return undefined;
  const pixels = height * width;
  const black = sampleTypeOf(data).range[0];
  const mask = new Uint8Array(pixels);
  for (let i = 0; i < pixels; i++) {
    if (data[i] !== black || data[pixels + i] !== black || data[2 * pixels + i] !== black) mask[i] = 255;
  }
  return mask;
}

/** Spreads the range of the band's type over 0 to 255. */
function toBytes(band: Samples): Uint8Array {
  const type = sampleTypeOf(band);
  if (type.name === 'uint8') return new Uint8Array(band.buffer, band.byteOffset, band.length);
  const [low, high] = type.range;
  const gain = 255 / (high - low);
  const bytes = new Uint8ClampedArray(band.length);
  for (let i = 0; i < band.length; i++) bytes[i] = (band[i] - low) * gain;
  return new Uint8Array(bytes.buffer);
}

function packBands(data: Samples, bands: number, into: Int32Array): void {
  if (bands > 4) {
    throw new Error(
      `An image has at most 4 bands, and this raster has ${bands}. Choose some with readRaster's bands or with band(i).`,
    );
  }
  const bytes = Array.from({ length: bands }, (_, band) => toBytes(bandOf(data, band, into.length)));
  const alpha = bands % 2 === 0 ? bytes[bands - 1] : new Uint8Array(into.length).fill(255);
  bandsToWords(
    bands < 3 ? [bytes[0], bytes[0], bytes[0], alpha] : [bytes[0], bytes[1], bytes[2], alpha],
    into,
  );
}

function packClasses(classes: Samples, palette: Uint8Array, into: Int32Array): void {
  const colours = new Int32Array(new Uint8Array(palette).buffer);
  for (let i = 0; i < into.length; i++) into[i] = colours[classes[i]] ?? 0;
}

function clearNaN(band: Samples, words: Int32Array): void {
  for (let i = 0; i < words.length; i++) if (Number.isNaN(band[i])) words[i] = 0;
}

/** The pixels of a raster as an image shows them: red, green, blue and straight alpha, a byte each. */
export function toRgba(raster: Raster): Uint8Array {
  const { data, palette } = raster;
  const [bands, height, width] = raster.shape;
  const words = borrow(Int32Array, height * width);
  if (palette) packClasses(data, palette, words);
  else packBands(data, bands, words);
  if (sampleTypeOf(data).float) {
    for (let band = 0; band < bands; band++) clearNaN(bandOf(data, band, words.length), words);
  }
  const mask = raster.mask ?? maskOfBlack(raster);
  if (mask) clearMasked(mask, words);
  return new Uint8Array(words.buffer, 0, words.byteLength);
}
