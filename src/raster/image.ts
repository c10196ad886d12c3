import { doubtBlankImage } from './blank.js';
import { encodePng, encodeRampedPng } from './png.js';
import { rampedOf } from './ramped.js';
import type { Raster } from './raster.js';
import { toRgba } from './rgba.js';
import { release } from './scratch.js';
import { loadSharp } from './sharp.js';

export type ImageFormat = 'png' | 'jpg' | 'webp';

const MAX_SIDE = { jpg: 65_500, webp: 16_383 };

export async function encodeImage(raster: Raster, format: ImageFormat): Promise<Uint8Array> {
  const [, height, width] = raster.shape;
  const ramped = format === 'png' && rampedOf(raster);
  const direct = ramped && encodeRampedPng(ramped, width, height);
  if (direct) return direct;
  doubtBlankImage(raster);
  if (format === 'png') {
    const rgba = toRgba(raster);
    const png = encodePng(rgba, width, height);
    release(rgba);
    return png;
  }
  if (Math.max(width, height) > MAX_SIDE[format]) {
    throw new Error(
      `A .${format} is at most ${MAX_SIDE[format]} pixels a side, and this raster is ${width} by ${height}. Ask for .png.`,
    );
  }
  const sharp = await loadSharp();
  const image = sharp(toRgba(raster), { raw: { width, height, channels: 4 }, limitInputPixels: false });
  if (format === 'jpg') return image.flatten({ background: 'black' }).jpeg({ quality: 85 }).toBuffer();
  // Lossless, because colours often stand for classes or heights.
  return image.webp({ lossless: true, effort: 1 }).toBuffer();
}
