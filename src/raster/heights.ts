import { maskNodata } from './nodata.js';
import { Raster } from './raster.js';

/** A new mask of 255 and 0 for a raster, in which NaN is no data too. */
export function maskOfData({ data, mask, shape: [, height, width] }: Raster): Uint8Array {
  const valid = new Uint8Array(height * width).fill(255);
  if (mask) maskNodata(mask, valid, 0, false);
  maskNodata(data, valid, NaN, false);
  return valid;
}

export function checkHeights(owner: string, raster: Raster): void {
  if (!(raster instanceof Raster)) {
    const advice = (raster as unknown) instanceof Promise ? 'Is an await missing?' : 'See Raster.from.';
    throw new TypeError(`${owner} takes a Raster of heights. ${advice}`);
  }
  if (raster.shape[0] !== 1) {
    throw new TypeError(`${owner} takes one band of heights, not ${raster.shape[0]}. Pass raster.band(0).`);
  }
}
