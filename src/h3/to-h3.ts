import { checkOptions } from '../base/suggest.js';
import { type AreaLike, toArea } from '../geo/area.js';
import { h3 } from '../geo/h3.js';
import { Raster } from '../raster/raster.js';
import type { GeoFrame } from '../vector/frame.js';
import { binFrame } from './bin-frame.js';
import { binRaster } from './bin-raster.js';
import { madeWith } from './given.js';
import { cellFrame, checkMetrics, type H3Metric } from './metrics.js';
import { cellReach, holds, widen } from './reach.js';
import { checkResolution, h3Resolution } from './resolution.js';
import { CellStats, MAX_CELLS } from './stats.js';
import { areaOfCut, checkData, type H3Input, readWider } from './whole-cells.js';

/** The options of `toH3`. */
export interface ToH3Options {
  /** From 0 to 15. The default is `h3Resolution(area)`. */
  resolution?: number;
  /** The default is `cnt` for a frame, `cnt` and `avg` with `value`, and `avg` for a raster. */
  metrics?: H3Metric | readonly H3Metric[];
  /** A frame's column of numbers, or a raster's band, counting from 0. */
  value?: string | number;
  /** Gives the cells that touch this area, each with all its data. The default is the area that was read. */
  area?: AreaLike;
}

function checkValue(isRaster: boolean, value: unknown, metrics: readonly H3Metric[]): void {
  const measure = metrics.find((metric) => metric !== 'cnt');
  if (isRaster) {
    if (value === undefined || typeof value === 'number') return;
    throw new TypeError("For a raster, toH3's value is the number of a band, counting from 0.");
  }
  if (value === undefined ? measure : typeof value !== 'string') {
    throw new TypeError(`toH3 needs the name of a column for ${measure ?? 'value'}, as in value: 'mag'.`);
  }
}

/**
 * Aggregates points, polygons or pixels into H3 cells, as rows with `hex`. Data that was read for an area is
 * read again with a margin, so a cell has the same value in every tile that shows it.
 */
export async function toH3(input: H3Input, options: ToH3Options = {}): Promise<GeoFrame> {
  checkOptions('toH3', options, ['resolution', 'metrics', 'value', 'area']);
  if (typeof input !== 'function') checkData(input);
  const asked = options.area ?? areaOfCut(input);
  if (!asked && options.resolution == null) throw new TypeError('toH3 needs a resolution, or an area.');
  const area = toArea(asked);
  const resolution = checkResolution(options.resolution ?? h3Resolution(area));
  const chosen = options.metrics == null ? undefined : checkMetrics(options.metrics);
  const value = options.value ?? undefined;

  // Cells that touch the area have their centres in `window`, and their data in `needed`.
  const window = area.bufferedBounds && widen(area.bufferedBounds, cellReach(resolution));
  const needed = window && widen(window, cellReach(resolution));
  const data = needed
    ? await readWider(input, area, needed)
    : checkData(typeof input === 'function' ? await input(area) : input);

  const isRaster = data instanceof Raster;
  const metrics: H3Metric[] = chosen ?? (isRaster ? ['avg'] : value === undefined ? ['cnt'] : ['cnt', 'avg']);
  checkValue(isRaster, value, metrics);
  const categories = isRaster && metrics.includes('cnt');
  const stats = new CellStats(resolution);
  if (isRaster) binRaster(stats, data, { band: value as number | undefined, categories, within: needed });
  else binFrame(stats, data, { value: value as string | undefined, window, sums: metrics.includes('sum') });

  const cells = [...stats.cells].filter(([cell]) => {
    if (!window) return true;
    const [latitude, longitude] = h3().cellToLatLng(cell);
    return holds(window, longitude, latitude);
  });
  if (cells.reduce((rows, [, cell]) => rows + (cell.categories?.size ?? 0), 0) > MAX_CELLS) {
    throw new RangeError('cnt gives a row for each value in each cell, and there are too many. Use avg.');
  }
  const frame = cellFrame(cells, metrics, categories);
  const touching = frame.length > 0 ? frame.within(asked) : frame;
  return madeWith(touching, 'toH3', asked, asked ? [] : [data]);
}
