import { tileArea } from '../geo/area.js';
import { type Bounds, boundsTouch } from '../geo/bounds.js';
import { keyPrefix } from './key.js';

/** Which entries to drop. With a zoom only tiles go, since a file call has none. */
export interface Purge {
  name: string;
  minZoom?: number;
  maxZoom?: number;
  bounds?: Bounds;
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
    return (
      z >= (minZoom ?? 0) && z <= (maxZoom ?? Infinity) && touches(tileArea({ z, x, y }).bufferedBounds!)
    );
  }
  if (minZoom !== undefined || maxZoom !== undefined) return false;
  return place.length !== 4 || touches(place as unknown as Bounds);
}
