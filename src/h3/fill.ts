// H3's own fill takes an edge of over 180 degrees for one across the antimeridian, and lists every cell.
// This one descends the hierarchy, so it can count cells that it does not list.
import { type Bounds, boundsTouch } from '../geo/bounds.js';
import { h3 } from '../geo/h3.js';
import { cellReach, holds, widen } from './reach.js';
import { edgeDegrees } from './resolution.js';

export type Edge = readonly [x1: number, y1: number, x2: number, y2: number];

export interface Fill {
  readonly resolution: number;
  /** Cells with their centre here are listed. Undefined means all. */
  readonly window: Bounds | undefined;
  list(cell: string): void;
  /** Whether cells outside the window must still be counted. */
  wantsCount(): boolean;
  /** Called for each cell that is looked at, and may throw to end the work. */
  step(): void;
  count: number;
}

/** Takes only the edges near a latitude, not rings. A point on a shared edge is in just one polygon. */
export function encloses(edges: readonly Edge[], x: number, y: number): boolean {
  let inside = false;
  for (const [x1, y1, x2, y2] of edges) {
    if (y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)) inside = !inside;
  }
  return inside;
}

/** For an edge that is known to reach the box's latitudes. */
function crosses([x1, y1, x2, y2]: Edge, [west, south, east, north]: Bounds): boolean {
  if (Math.max(x1, x2) < west || Math.min(x1, x2) > east) return false;
  const [dx, dy] = [x2 - x1, y2 - y1];
  const offset = dx * ((south + north) / 2 - y1) - dy * ((west + east) / 2 - x1);
  return 2 * Math.abs(offset) <= Math.abs(dx) * (north - south) + Math.abs(dy) * (east - west);
}

/** A box as one or two within 180 degrees of Greenwich. */
function split([west, south, east, north]: Bounds): Bounds[] {
  if (west >= -180 && east <= 180) return [[west, south, east, north]];
  const turn = west < -180 ? 360 : 0;
  return [
    [west + turn, south, 180, north],
    [-180, south, east + turn - 360, north],
  ];
}

/** Whether the boxes lie inside, or undefined if only partly. */
function sideOf(edges: readonly Edge[], boxes: Bounds[]): boolean | undefined {
  if (boxes.some((box) => edges.some((edge) => crosses(edge, box)))) return undefined;
  const sides = boxes.map(([west, south, east, north]) =>
    encloses(edges, (west + east) / 2, (south + north) / 2),
  );
  return sides[0] === sides.at(-1) ? sides[0] : undefined;
}

/** `edges` is undefined within a cell that is known to lie inside. */
function descend(fill: Fill, cell: string, level: number, edges: readonly Edge[] | undefined): void {
  const { resolution, window } = fill;
  fill.step();
  const [y, x] = h3().cellToLatLng(cell);
  if (level === resolution) {
    if (edges && !encloses(edges, x, y)) return;
    fill.count++;
    if (!window || holds(window, x, y)) fill.list(cell);
    return;
  }
  const box = widen([x, y, x, y], cellReach(level));
  const isListed = !window || boundsTouch(box, window);
  if (!isListed && !fill.wantsCount()) return;
  let near = edges?.filter(([, y1, , y2]) => Math.max(y1, y2) >= box[1] && Math.min(y1, y2) <= box[3]);
  const side = near ? sideOf(near, split(box)) : true;
  if (side === false) return;
  if (side) near = undefined;
  if (side && !isListed) fill.count += h3().cellToChildrenSize(cell, resolution);
  else for (const child of h3().cellToChildren(cell, level + 1)) descend(fill, child, level + 1, near);
}

/** A few cells whose descendants include all that have their centre in the box. */
function roots([west, south, east, north]: Bounds, resolution: number): [cells: string[], level: number] {
  const radius = (east - west + north - south) / 2;
  let level = resolution;
  while (level >= 0 && edgeDegrees(level) < 3 * radius) level--;
  if (level < 0) return [h3().getRes0Cells(), 0];
  return [h3().gridDisk(h3().latLngToCell((south + north) / 2, (west + east) / 2, level), 1), level];
}

/** Finds the cells whose centre lies in a polygon, given as the edges of all its rings. */
export function fillPolygon(fill: Fill, edges: readonly Edge[], box: Bounds): void {
  const [cells, level] = roots(box, fill.resolution);
  for (let turn = Math.floor((box[0] + 180) / 360); 360 * turn - 180 < box[2]; turn++) {
    const moved = edges.map(([x1, y1, x2, y2]): Edge => [x1 - 360 * turn, y1, x2 - 360 * turn, y2]);
    for (const cell of cells) descend(fill, cell, level, moved);
  }
}
