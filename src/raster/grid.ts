import type { Area } from '../geo/area.js';
import { type Bounds, GLOBE } from '../geo/bounds.js';
import type { Crs } from '../geo/crs/index.js';
import { tileMetres } from '../geo/tile.js';

export const WGS84 = 'EPSG:4326';
export const WEB_MERCATOR = 'EPSG:3857';

/** North-up pixels to be filled: in Web Mercator, in WGS 84, or in the CRS of their source. */
export interface Grid {
  readonly crs: string;
  readonly bounds: Bounds;
  readonly width: number;
  readonly height: number;
}

/** From a pixel corner to the CRS: `x = x0 + column * a + row * b`, `y = y0 + column * c + row * d`. */
export type Affine = readonly [x0: number, a: number, b: number, y0: number, c: number, d: number];

/** Where the pixels of a source lie on Earth. */
export interface Georeference {
  readonly crs: Crs;
  readonly transform: Affine;
  readonly width: number;
  readonly height: number;
  /** In degrees. */
  readonly envelope: Bounds;
}

/** A rectangle of a grid's pixels. With padding it reaches past the grid's edges. */
export interface Rect {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** Gives a point or a line the least extent that a pixel can cover. */
function withExtent([west, south, east, north]: Bounds): Bounds {
  return [west, Math.min(south, north - 1e-9), Math.max(east, west + 1e-9), north];
}

export function areaGrid({ tile, bounds, width, height }: Area): Grid {
  return tile
    ? { crs: WEB_MERCATOR, bounds: tileMetres(tile), width, height }
    : { crs: WGS84, bounds: withExtent(bounds ?? GLOBE), width, height };
}

export function transformOf({ bounds: [west, south, east, north], width, height }: Grid): Affine {
  return [west, (east - west) / width, 0, north, 0, (south - north) / height];
}

/** The box around `width` by `height` pixels, in the units of their CRS. */
export function boxOf([x0, a, b, y0, c, d]: Affine, width: number, height: number): Bounds {
  const xs = [0, a * width, b * height, a * width + b * height];
  const ys = [0, c * width, d * height, c * width + d * height];
  return [x0 + Math.min(...xs), y0 + Math.min(...ys), x0 + Math.max(...xs), y0 + Math.max(...ys)];
}

export function paddedBounds(grid: Grid, pad: number): Bounds {
  const [west, south, east, north] = grid.bounds;
  const [across, down] = [(pad * (east - west)) / grid.width, (pad * (north - south)) / grid.height];
  return [west - across, south - down, east + across, north + down];
}

/** Lenient, because the outer pixels of a global or padded raster overhang the poles. */
export function couldBeDegrees([west, south, east, north]: Bounds): boolean {
  return west >= -1080 && east <= 1080 && south >= -270 && north <= 270;
}
