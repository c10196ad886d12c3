import type { Place } from '../cache/key.js';
import { boundsTouch } from '../geo/bounds.js';
import { tileRange } from '../geo/tile.js';
import type { Manifest } from '../udf/manifest.js';

/** Whether a place lies outside a UDF's zooms or bounds. A tile that only borders on the bounds does. */
export function isOutside({ minZoom, maxZoom, bounds: limits }: Manifest, { tile, bounds }: Place): boolean {
  if (!tile) return limits !== undefined && bounds !== undefined && !boundsTouch(limits, bounds);
  if (tile.z < minZoom || tile.z > maxZoom) return true;
  if (!limits) return false;
  const { minX, minY, columns, rows } = tileRange(limits, tile.z);
  const count = 2 ** tile.z;
  const column = (((tile.x - minX) % count) + count) % count;
  return column >= columns || tile.y < minY || tile.y >= minY + rows;
}
