import { RADIANS } from '../../geo/angles.js';
import { type Bounds, boundsTouch } from '../../geo/bounds.js';
import { h3 } from '../../geo/h3.js';

/** Descendants overhang a cell by about 5% of its radius. The rest is for the grid's distortion. */
const OVERHANG = 1.25;

/** A box that holds a cell and all its descendants. It may reach past the antimeridian. */
export function reachOf(cell: string): Bounds {
  const [latitude, longitude] = h3().cellToLatLng(cell);
  let farthest = 0;
  for (const [y, x] of h3().cellToBoundary(cell)) {
    const across = Math.cos(y * RADIANS) * Math.cos(latitude * RADIANS);
    const haversine =
      Math.sin(((y - latitude) * RADIANS) / 2) ** 2 + across * Math.sin(((x - longitude) * RADIANS) / 2) ** 2;
    farthest = Math.max(farthest, haversine);
  }
  const radius = (OVERHANG * 2 * Math.asin(Math.sqrt(farthest))) / RADIANS;
  const [south, north] = [latitude - radius, latitude + radius];
  if (south <= -90 || north >= 90) return [-180, Math.max(south, -90), 180, Math.min(north, 90)];
  const half = Math.asin(Math.sin(radius * RADIANS) / Math.cos(latitude * RADIANS)) / RADIANS;
  return [longitude - half, south, longitude + half, north];
}

const holds = (outer: Bounds, inner: Bounds): boolean =>
  outer[0] <= inner[0] && outer[1] <= inner[1] && outer[2] >= inner[2] && outer[3] >= inner[3];

/**
 * Cells under `cell`, in order and no finer than `depth`, among whose descendants are all that touch `bounds`.
 * `hasRows` spares the search of what is empty.
 */
export function cover(
  cell: string,
  bounds: Bounds,
  depth: number,
  hasRows: (cell: string) => boolean,
): string[] {
  if (!hasRows(cell)) return [];
  const reach = reachOf(cell);
  if (!boundsTouch(bounds, reach)) return [];
  const resolution = h3().getResolution(cell);
  if (resolution >= depth || holds(bounds, reach)) return [cell];
  return h3()
    .cellToChildren(cell, resolution + 1)
    .flatMap((child) => cover(child, bounds, depth, hasRows));
}
