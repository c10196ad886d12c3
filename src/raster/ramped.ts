// Most coloured rasters go straight into a PNG with a palette, which has no use for their four bands.
import { Raster } from './raster.js';
import type { Samples } from './samples.js';
import { borrow, release } from './scratch.js';
import { clearMasked, wordsToBands } from './words.js';

/** Pixels as places in a list of colours, each a word with red in its lowest byte. The last is transparent. */
export interface Ramped {
  readonly steps: Uint16Array;
  readonly colours: Int32Array;
}

const unread = new WeakMap<Raster, Ramped>();

function toBands({ steps, colours }: Ramped): Uint8Array {
  const words = borrow(Int32Array, steps.length);
  for (let i = 0, count = steps.length; i < count; i++) words[i] = colours[steps[i]];
  const bands = wordsToBands(words);
  release(words);
  return bands;
}

/** An RGBA raster whose `data` is made when it is first read. */
export function rampedRaster(
  ramped: Ramped,
  like: Pick<Raster, 'shape' | 'mask' | 'bounds' | 'crs'>,
): Raster {
  const { shape, mask, bounds, crs } = like;
  const raster = new Raster({ data: ramped.steps, shape: [4, shape[1], shape[2]], mask, bounds, crs });
  let data: Samples | undefined;
  const set = (value: Samples): Samples => {
    unread.delete(raster);
    return (data = value);
  };
  unread.set(raster, ramped);
  return Object.defineProperty(raster, 'data', { get: () => data ?? set(toBands(ramped)), set });
}

/** Undefined once `data` has been read, since it may have been changed. */
export function rampedOf(raster: Raster): Ramped | undefined {
  const ramped = unread.get(raster);
  // So may the mask, which is shared with the raster that was coloured.
  if (ramped && raster.mask) clearMasked(raster.mask, ramped.steps, ramped.colours.length - 1);
  return ramped;
}
