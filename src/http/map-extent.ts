import { centreOf } from '../engine/probe.js';
import { type Bounds, GLOBE } from '../geo/bounds.js';
import { clampLatitude } from '../geo/mercator.js';
import { estimateZoom } from '../geo/tile.js';
import type { Manifest } from '../udf/manifest.js';

/** The extent of a single point would otherwise start a map at zoom 24. */
const MAX_START_ZOOM = 14;

/** TileJSON's bounds may not wrap, so those across the antimeridian take every longitude. */
export function unwrappedBounds([west, south, east, north]: Bounds = GLOBE): Bounds {
  const wraps = west < -180 || east > 180;
  return [wraps ? -180 : west, clampLatitude(south), wraps ? 180 : east, clampLatitude(north)];
}

/** Where a map of the UDF starts: within its bounds and zooms, as TileJSON's `center` must be. */
export function startView(
  { bounds, minZoom, maxZoom }: Pick<Manifest, 'bounds' | 'minZoom' | 'maxZoom'>,
  [west, south, east, north]: Bounds = GLOBE,
): [longitude: number, latitude: number, zoom: number] {
  const extent: Bounds = [west, clampLatitude(south), east, clampLatitude(north)];
  const [longitude, latitude] = centreOf(extent);
  const [left, , right] = unwrappedBounds(bounds);
  const zoom = Math.min(estimateZoom(extent), MAX_START_ZOOM, maxZoom);
  // Rounding may put the centre beside bounds that have no width.
  return [Math.max(left, Math.min(right, longitude)), latitude, Math.max(minZoom, zoom)];
}
