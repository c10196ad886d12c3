import { SphericalMercator } from '@mapbox/sphericalmercator';
import { BadRequest } from '../base/errors.js';
import { type Bounds, toBounds } from './bounds.js';
import { MERCATOR_HALF_WORLD, worldX, worldY } from './mercator.js';

/** The address of a Web Mercator tile. */
export interface Tile {
  /** The zoom, from 0 to 24. */
  readonly z: number;
  /** The column, from 0 in the west. */
  readonly x: number;
  /** The row, from 0 in the north. */
  readonly y: number;
}

export const MAX_ZOOM = 24;
export const TILE_SIZE = 256;
/** Units across a vector tile, and the margin that it carries on each side. */
export const TILE_EXTENT = 4096;
export const TILE_BUFFER = 64;

const mercator = new SphericalMercator({ size: TILE_SIZE });

function checkIndex(name: string, value: number, max: number, where = ''): void {
  if (Number.isInteger(value) && value >= 0 && value <= max) return;
  throw new BadRequest(`${name} must be a whole number from 0 to ${max}${where}.`, { param: name });
}

export function checkTile({ z, x, y }: Tile): Tile {
  checkIndex('z', z, MAX_ZOOM);
  checkIndex('x', x, 2 ** z - 1, ` at zoom ${z}`);
  checkIndex('y', y, 2 ** z - 1, ` at zoom ${z}`);
  return { z, x, y };
}

/** @internal */
export const isZoomText = (text: string): boolean => /^\d+$/.test(text) && Number(text) <= MAX_ZOOM;

/** @internal */
export function checkZoomOrder(minZoom = 0, maxZoom = Infinity, param?: string): void {
  if (minZoom <= maxZoom) return;
  throw new BadRequest(`The lowest zoom (${minZoom}) is above the highest (${maxZoom}). Swap them.`, {
    param,
  });
}

/** The bounds of a tile in degrees. */
export function tileBounds(tile: Tile): Bounds {
  const { z, x, y } = checkTile(tile);
  return mercator.bbox(x, y, z);
}

/** The bounds of a tile in Web Mercator metres. */
export function tileMetres({ z, x, y }: Tile): Bounds {
  const at = (index: number): number => ((2 * index) / 2 ** z - 1) * MERCATOR_HALF_WORLD;
  return [at(x), -at(y + 1), at(x + 1), -at(y)];
}

/** The columns and rows of tiles under some bounds. Columns may pass the antimeridian. */
export interface TileRange {
  zoom: number;
  minX: number;
  minY: number;
  columns: number;
  rows: number;
}

export function tileRange(bounds: Bounds, zoom: number): TileRange {
  checkIndex('zoom', zoom, MAX_ZOOM);
  const [west, south, east, north] = toBounds(bounds);
  const count = 2 ** zoom;
  // Bounds that end on a tile edge, give or take rounding, do not reach into the next tile.
  const slack = 1e-6;
  const minX = west === 180 && east === 180 ? count - 1 : Math.floor(worldX(west) * count + slack);
  const minY = Math.min(count - 1, Math.floor(worldY(north) * count + slack));
  const columns = Math.min(count, Math.max(1, Math.ceil(worldX(east) * count - slack) - minX));
  const rows = Math.max(1, Math.ceil(worldY(south) * count - slack) - minY);
  return { zoom, minX, minY, columns, rows };
}

/** The tile at `index` of a range, counting row by row. */
export function tileInRange({ zoom, minX, minY, columns }: TileRange, index: number): Tile {
  const count = 2 ** zoom;
  const x = (((minX + (index % columns)) % count) + count) % count;
  return { z: zoom, x, y: minY + Math.floor(index / columns) };
}

const MAX_LISTED_TILES = 1_000_000;

/** The tiles of one zoom that cover `bounds`, row by row. At most a million. */
export function tilesCovering(bounds: Bounds, zoom: number): Tile[] {
  const range = tileRange(bounds, zoom);
  const length = range.columns * range.rows;
  if (length > MAX_LISTED_TILES) {
    throw new BadRequest(
      `These bounds cover ${length} tiles at zoom ${zoom}. Use a lower zoom or smaller bounds.`,
    );
  }
  return Array.from({ length }, (_, index) => tileInRange(range, index));
}

/** The highest zoom at which one tile is as large as `bounds`. For a tile's own bounds, its zoom. */
export function estimateZoom(bounds: Bounds): number {
  const [west, south, east, north] = toBounds(bounds);
  const span = Math.max(worldX(east) - worldX(west), worldY(south) - worldY(north));
  return Math.max(0, Math.min(MAX_ZOOM, Math.floor(-Math.log2(span) + 1e-4)));
}
