import { messageOf } from '../base/errors.js';
import type { Bounds } from '../geo/bounds.js';
import { WGS84 } from './grid.js';
import { Raster, type RasterInput } from './raster.js';
import { loadSharp } from './sharp.js';

const MAX_IMAGE_PIXELS = 64 * 2 ** 20;

function imageBytes(value: unknown): Buffer | undefined {
  const bytes = value instanceof ArrayBuffer ? new Uint8Array(value) : value;
  if (!(bytes instanceof Uint8Array)) return undefined;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = buffer.toString('latin1', 0, 12);
  const isWebp = start.startsWith('RIFF') && start.endsWith('WEBP');
  return isWebp || start.startsWith('\x89PNG') || start.startsWith('\xff\xd8\xff') ? buffer : undefined;
}

function isImage(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return ('shape' in value && ArrayBuffer.isView((value as RasterInput).data)) || !!imageBytes(value);
}

function isImageWithBounds(value: unknown): value is [unknown, Bounds] {
  return Array.isArray(value) && value.length === 2 && isImage(value[0]) && Array.isArray(value[1]);
}

export function isRasterResult(value: unknown): boolean {
  return value instanceof Raster || isImage(value) || isImageWithBounds(value);
}

async function decodeImage(bytes: Buffer): Promise<Raster> {
  const sharp = await loadSharp();
  try {
    // An image says for itself what is transparent, so it gets alpha and its black stays black.
    const { data, info } = await sharp(bytes, { limitInputPixels: MAX_IMAGE_PIXELS, autoOrient: true })
      .toColourspace('srgb')
      .ensureAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    return Raster.from({ data, shape: [info.height, info.width, info.channels], layout: 'hwc' });
  } catch (error) {
    throw new Error(`The returned image cannot be decoded: ${messageOf(error)}`, { cause: error });
  }
}

/** The raster that a result stands for. Ask `isRasterResult` first. */
export async function toRaster(value: unknown): Promise<Raster> {
  if (isImageWithBounds(value)) {
    return Raster.from({ ...(await toRaster(value[0])), layout: 'chw', bounds: value[1], crs: WGS84 });
  }
  if (value instanceof Raster) return value;
  const bytes = imageBytes(value);
  if (bytes) return decodeImage(bytes);
  // Arrays from other libraries carry more properties, which are no misspelt options.
  const { data, shape, layout, bounds, crs, nodata, mask, palette } = value as RasterInput;
  return Raster.from({ data, shape, layout, bounds, crs, nodata, mask, palette });
}
