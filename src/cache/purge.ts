import { type Bounds, boundsTouch } from '../geo/bounds.js';
import { type Tile, TILE_BUFFER, TILE_EXTENT } from '../geo/tile.js';
import { keyPrefix } from './key.js';

/** Which entries to drop. With a zoom only tiles go, since a file call has none. */
export interface Purge {
  name: string;
  minZoom?: number;
  maxZoom?: number;
  bounds?: Bounds;
}

function bufferedBounds({ z, x, y }: Tile): Bounds {
  const [count, margin] = [2 ** z, TILE_BUFFER / TILE_EXTENT];
  const longitude = (column: number): number => (column / count) * 360 - 180;
  const latitude = (row: number): number =>
    (Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / count))) * 180) / Math.PI;
  // What lies beyond Web Mercator's edge is drawn in the first and last rows.
  const south = y === count - 1 ? -90 : latitude(y + 1 + margin);
  const north = y === 0 ? 90 : latitude(y - margin);
  return [longitude(x - margin), south, longitude(x + 1 + margin), north];
}

/** The same place with its west edge from -180 to 180. */
function wrapped([west, south, east, north]: Bounds): Bounds {
  const shift = 360 * Math.floor((west + 180) / 360);
  return [west - shift, south, east - shift, north];
}

/** Whether a purge takes the entry with this key (see `callKey`). */
export function covers({ name, minZoom, maxZoom, bounds }: Purge, key: string): boolean {
  const prefix = keyPrefix(name);
  if (!key.startsWith(prefix)) return false;
  const place = key.slice(prefix.length, key.indexOf('/', prefix.length)).split(',').map(Number);
  const touches = (area: Bounds): boolean => !bounds || boundsTouch(wrapped(bounds), wrapped(area));
  if (place.length === 3) {
    const [z, x, y] = place;
    return z >= (minZoom ?? 0) && z <= (maxZoom ?? Infinity) && touches(bufferedBounds({ z, x, y }));
  }
  if (minZoom !== undefined || maxZoom !== undefined) return false;
  return place.length !== 4 || touches(place as unknown as Bounds);
}
