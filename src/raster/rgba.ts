import type { Raster } from './raster.js';
import { bandOf, type Samples, sampleTypeOf } from './samples.js';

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

/** One word a pixel, so that a pixel is one store. Node runs on little-endian machines. */
function pack(
  red: Uint8Array,
  green: Uint8Array,
  blue: Uint8Array,
  alpha: Uint8Array,
  into: Uint32Array,
): void {
  for (let i = 0, count = into.length; i < count; i++)
    into[i] = red[i] | (green[i] << 8) | (blue[i] << 16) | (alpha[i] << 24);
}

function packBands(data: Samples, bands: number, into: Uint32Array): void {
  if (bands > 4) {
    throw new Error(
      `An image has at most 4 bands, and this raster has ${bands}. Choose some with readRaster's bands or with band(i).`,
    );
  }
  const bytes = Array.from({ length: bands }, (_, band) => toBytes(bandOf(data, band, into.length)));
  const alpha = bands % 2 === 0 ? bytes[bands - 1] : new Uint8Array(into.length).fill(255);
  if (bands < 3) pack(bytes[0], bytes[0], bytes[0], alpha, into);
  else pack(bytes[0], bytes[1], bytes[2], alpha, into);
}

function packClasses(classes: Samples, palette: Uint8Array, into: Uint32Array): void {
  const colours = new Uint32Array(new Uint8Array(palette).buffer);
  for (let i = 0; i < into.length; i++) into[i] = colours[classes[i]] ?? 0;
}

function clearNaN(band: Samples, words: Uint32Array): void {
  for (let i = 0; i < words.length; i++) if (Number.isNaN(band[i])) words[i] = 0;
}

function clearMasked(mask: Uint8Array, words: Uint32Array): void {
  for (let i = 0; i < words.length; i++) if (mask[i] === 0) words[i] = 0;
}

/** The pixels of a raster as an image shows them: red, green, blue and straight alpha, a byte each. */
export function toRgba(raster: Raster): Uint8Array {
  const { data, palette } = raster;
  const [bands, height, width] = raster.shape;
  const words = new Uint32Array(height * width);
  if (palette) packClasses(data, palette, words);
  else packBands(data, bands, words);
  if (sampleTypeOf(data).float) {
    for (let band = 0; band < bands; band++) clearNaN(bandOf(data, band, words.length), words);
  }
  const mask = raster.mask ?? maskOfBlack(raster);
  if (mask) clearMasked(mask, words);
  return new Uint8Array(words.buffer);
}
