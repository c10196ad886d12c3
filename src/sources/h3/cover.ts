import { type Bounds, boundsTouch } from '../../geo/bounds.js';
import { h3 } from '../../geo/h3.js';
import { reachOf } from '../../h3/reach.js';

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
