import { RADIANS } from '../geo/angles.js';
import type { Bounds } from '../geo/bounds.js';
import { h3 } from '../geo/h3.js';
import { nearLongitude } from '../geo/unwrap.js';
import { edgeDegrees } from './resolution.js';

/** In degrees, no part of a cell or of its descendants is further than this from its centre. */
export const cellReach = (resolution: number): number => 1.3 * edgeDegrees(resolution);

/** A box around all that is within `degrees` of a great circle from `bounds`. */
export function widen([west, south, east, north]: Bounds, degrees: number): Bounds {
  const [low, high] = [Math.max(-90, south - degrees), Math.min(90, north + degrees)];
  const sine = Math.sin(degrees * RADIANS) / Math.cos(Math.max(-south, north) * RADIANS);
  const across = low === -90 || high === 90 || sine >= 1 ? 180 : Math.asin(sine) / RADIANS;
  return east - west + 2 * across >= 360 ? [-180, low, 180, high] : [west - across, low, east + across, high];
}

/** A box that holds a cell and all its descendants. It may reach past the antimeridian. */
export function reachOf(cell: string): Bounds {
  const [y, x] = h3().cellToLatLng(cell);
  return widen([x, y, x, y], cellReach(h3().getResolution(cell)));
}

export function holds([west, south, east, north]: Bounds, longitude: number, latitude: number): boolean {
  if (latitude < south || latitude > north) return false;
  const near = nearLongitude(longitude, (west + east) / 2);
  return near >= west && near <= east;
}
