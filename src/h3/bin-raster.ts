import type { Bounds } from '../geo/bounds.js';
import { resolveCrs } from '../geo/crs/index.js';
import { h3 } from '../geo/h3.js';
import type { Raster } from '../raster/raster.js';
import { holds } from './reach.js';
import { addCategory, addValue, type CellStats } from './stats.js';

export interface BinRasterOptions {
  /** Counting from 0, which is the default. */
  band?: number;
  /** Also counts the pixels of each value. */
  categories?: boolean;
  /** Pixels with their centre outside these degrees are left out. */
  within?: Bounds;
}

/** Adds each pixel that has data to the cell that holds its centre. */
export function binRaster(into: CellStats, raster: Raster, options: BinRasterOptions = {}): void {
  const { data, mask, bounds, shape } = raster.band(options.band ?? 0);
  if (!bounds) throw new Error('This raster has no bounds, so it cannot be put in H3 cells.');
  const [, height, width] = shape;
  const [west, south, east, north] = bounds;
  const crs = resolveCrs(raster.crs);
  const { latLngToCell } = h3();
  for (let row = 0, at = 0; row < height; row++) {
    const y = north - (row + 0.5) * ((north - south) / height);
    for (let column = 0; column < width; column++, at++) {
      const value = data[at];
      if (mask?.[at] === 0 || !Number.isFinite(value)) continue;
      const [longitude, latitude] = crs.toWgs84(west + (column + 0.5) * ((east - west) / width), y);
      if (Number.isNaN(longitude) || (options.within && !holds(options.within, longitude, latitude)))
        continue;
      const stats = into.at(latLngToCell(latitude, longitude, into.resolution));
      addValue(stats, value);
      if (options.categories) addCategory(stats, value);
    }
  }
}
