import { checkOptions } from '../base/suggest.js';
import type { Bounds } from '../geo/bounds.js';
import { RADIANS } from '../geo/angles.js';
import { resolveCrs } from '../geo/crs/index.js';
import { MERCATOR_HALF_WORLD, worldX, worldY } from '../geo/mercator.js';
import { TILE_SIZE } from '../geo/tile.js';
import { transformOf, WEB_MERCATOR, WGS84 } from './grid.js';
import { groundSteps } from './ground.js';
import { checkHeights, maskOfData } from './heights.js';
import { Raster } from './raster.js';

/** The light and the relief of `hillshade`. */
export interface HillshadeOptions {
  /** Where the light comes from, in degrees clockwise from north. The default is 315. */
  azimuth?: number;
  /** The light's height above the horizon, from 0 to 90 degrees. The default is 45. */
  altitude?: number;
  /** Multiplies the heights, which are taken as metres: 0.3048 for feet, more to exaggerate. The default is 1. */
  zFactor?: number;
}

/** Where the scale varies along a row, it is measured anew after this many pixels. */
const SPAN = 64;

/** Whether the bounds are exactly a tile's, so that the raster lacks what lies just past the tile's edge. */
function isBareTile([west, south, east, north]: Bounds, crs: string, width: number): boolean {
  const share = (metres: number): number => (1 + metres / MERCATOR_HALF_WORLD) / 2;
  let edges: number[];
  if (crs === WGS84 && north < 86) edges = [worldX(west), worldY(north), worldX(east), worldY(south)];
  else if (crs === WEB_MERCATOR && width % TILE_SIZE === 0) edges = [west, -north, east, -south].map(share);
  else return false;
  const tiles = 2 ** Math.round(-Math.log2(edges[2] - edges[0]));
  const [x, y] = edges.map((edge) => Math.round(edge * tiles));
  return [x, y, x + 1, y + 1].every((edge, i) => Math.abs(edges[i] * tiles - edge) < 1e-5);
}

/** The heights with a rim of one pixel, and NaN where there is none. */
function withRim({ data, shape: [, height, width] }: Raster, mask: Uint8Array): Float64Array {
  const heights = new Float64Array((height + 2) * (width + 2)).fill(NaN);
  for (let y = 0, i = 0; y < height; y++) {
    for (let at = (y + 1) * (width + 2) + 1, end = at + width; at < end; at++, i++) {
      if (mask[i] !== 0) heights[at] = data[i];
    }
  }
  return heights;
}

/** The rise over two steps through `at`. Beside a gap it is taken from the side that has data. */
function rise(heights: Float64Array, at: number, step: number): number {
  const both = heights[at + step] - heights[at - step];
  if (!Number.isNaN(both)) return both;
  const ahead = heights[at + step] - heights[at];
  return 2 * (Number.isNaN(ahead) ? heights[at] - heights[at - step] : ahead);
}

/** Horn's slope, in height a pixel: the mean of three parallel rises, of which the middle counts twice. */
function slope(heights: Float64Array, at: number, step: number, aside: number): number {
  const middle = rise(heights, at, step) || 0;
  const before = rise(heights, at - aside, step);
  const after = rise(heights, at + aside, step);
  return (2 * middle + (Number.isNaN(before) ? middle : before) + (Number.isNaN(after) ? middle : after)) / 8;
}

function readOptions(options: HillshadeOptions): Required<HillshadeOptions> {
  checkOptions('hillshade', options, ['azimuth', 'altitude', 'zFactor']);
  const { azimuth = 315, altitude = 45, zFactor = 1 } = options;
  for (const [name, value] of Object.entries({ azimuth, altitude, zFactor })) {
    if (!Number.isFinite(value)) throw new TypeError(`The ${name} of hillshade must be a number.`);
  }
  if (altitude < 0 || altitude > 90) throw new RangeError('altitude must be from 0 to 90 degrees.');
  return { azimuth, altitude, zFactor };
}

/** Shades heights in metres as one band of bytes, from 1 (shadow) to 255. Read a tile's heights with `pad: 1`. */
export function hillshade(raster: Raster, options: HillshadeOptions = {}): Raster {
  checkHeights('hillshade', raster);
  const { azimuth, altitude, zFactor } = readOptions(options);
  const { bounds, shape } = raster;
  const [, height, width] = shape;
  if (!bounds) throw new TypeError('hillshade needs the size of a pixel. Give the raster its bounds.');
  if (isBareTile(bounds, raster.crs, width)) {
    throw new Error(
      "hillshade needs the heights just past the tile's edge, or the map would have seams. " +
        "Read them with pad: readRaster(path, { area, pad: 1, resampling: 'bilinear' }).",
    );
  }

  const crs = resolveCrs(raster.crs);
  const transform = transformOf({ bounds, crs: crs.id, width, height });
  const span = crs.geographic || crs.id === WEB_MERCATOR ? width : SPAN;
  const lightUp = Math.sin(altitude * RADIANS);
  const lightEast = Math.cos(altitude * RADIANS) * Math.sin(azimuth * RADIANS);
  const lightNorth = Math.cos(altitude * RADIANS) * Math.cos(azimuth * RADIANS);
  const mask = maskOfData(raster);
  const heights = withRim(raster, mask);
  const data = new Uint8Array(height * width);
  for (let y = 0; y < height; y++) {
    for (let left = 0; left < width; left += span) {
      const right = Math.min(width, left + span);
      const { column, row } = groundSteps(crs, transform, (left + right) / 2, y + 0.5);
      const scale = zFactor / (column[0] * row[1] - column[1] * row[0]);
      for (let x = left; x < right; x++) {
        if (mask[y * width + x] === 0) continue;
        const at = (y + 1) * (width + 2) + x + 1;
        const across = slope(heights, at, 1, width + 2);
        const down = slope(heights, at, width + 2, 1);
        // On a pole or off the Earth a pixel has no size, and is shaded as flat.
        const east = scale * (across * row[1] - down * column[1]) || 0;
        const north = scale * (down * column[0] - across * row[0]) || 0;
        const lit =
          (lightUp - east * lightEast - north * lightNorth) / Math.sqrt(1 + east * east + north * north);
        data[y * width + x] = lit > 0 ? Math.round(1 + 254 * lit) : 1;
      }
    }
  }
  return new Raster({ data, shape, mask, bounds, crs: raster.crs });
}
