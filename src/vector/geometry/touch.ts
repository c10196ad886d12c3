import { type Bounds, worldCopies } from '../../geo/bounds.js';
import { worldY } from '../../geo/mercator.js';
import { type GeometryColumn, HOLE, LINE, POINT } from './column.js';

/** An area to test shapes against. */
export interface Window {
  /** The area in degrees, and its copies to the west and east. */
  readonly boxes: readonly Bounds[];
  /** Turns latitude into the upward axis along which edges are straight. */
  readonly upward: (latitude: number) => number;
}

const inDegrees = (latitude: number): number => latitude;
const inMercator = (latitude: number): number => -worldY(latitude);

/** Tiles draw edges straight in Mercator, which takes a long edge far from its path in degrees. */
export function windowOn(bounds: Bounds, isTile: boolean): Window {
  return { boxes: worldCopies(bounds), upward: isTile ? inMercator : inDegrees };
}

export function pathBoxTouches(boxes: Float64Array, path: number, box: Bounds): boolean {
  const at = 4 * path;
  return boxes[at] <= box[2] && boxes[at + 2] >= box[0] && boxes[at + 1] <= box[3] && boxes[at + 3] >= box[1];
}

const APART = 0;
const MEETS = 1;
const SURROUNDS = 2;

/** One pass looks for an edge in the box, and counts those east of its south-west corner. */
function relate(column: GeometryColumn, path: number, box: Bounds, upward: Window['upward']): number {
  if (!pathBoxTouches(column.boxes, path, box)) return APART;
  const { xy, pathStarts } = column.flat;
  const [west, south, east, north] = box;
  let surrounds = false;
  for (let at = 2 * pathStarts[path], end = 2 * pathStarts[path + 1] - 2; at < end; at += 2) {
    const ay = xy[at + 1];
    const by = xy[at + 3];
    if ((ay < south && by < south) || (ay > north && by > north)) continue;
    const ax = xy[at];
    const bx = xy[at + 2];
    if (ax < west && bx < west) continue;
    if (ax >= west && ax <= east && ay >= south && ay <= north) return MEETS;
    let isEast = true;
    if (ax <= east || bx <= east) {
      const base = upward(ay);
      const rise = upward(by) - base;
      const [low, high] = [(bx - ax) * (upward(south) - base), (bx - ax) * (upward(north) - base)];
      const [left, right] = [rise * (west - ax), rise * (east - ax)];
      // The edge misses the box only if all four corners are on one side of it.
      const allLeft = Math.min(low, high) > Math.max(left, right);
      if (!allLeft && Math.max(low, high) >= Math.min(left, right)) return MEETS;
      isEast = allLeft === by > ay;
    }
    if (isEast && ay > south !== by > south) surrounds = !surrounds;
  }
  return surrounds ? SURROUNDS : APART;
}

function touchesBox(column: GeometryColumn, row: number, box: Bounds, upward: Window['upward']): boolean {
  const { rowStarts, roles, pathStarts, xy } = column.flat;
  const end = rowStarts[row + 1];
  for (let path = rowStarts[row]; path < end; path++) {
    const role = roles[path];
    if (role === POINT) {
      const at = 2 * pathStarts[path];
      if (xy[at] >= box[0] && xy[at] <= box[2] && xy[at + 1] >= box[1] && xy[at + 1] <= box[3]) return true;
    } else if (role !== HOLE) {
      const relation = relate(column, path, box, upward);
      if (relation === MEETS) return true;
      if (relation === APART || role === LINE) continue;
      let inHole = false;
      while (!inHole && roles[path + 1] === HOLE) inHole = relate(column, ++path, box, upward) === SURROUNDS;
      if (!inHole) return true;
    }
  }
  return false;
}

/** Whether a row's shape, not just its box, shares a place with the window. */
export function touches(column: GeometryColumn, row: number, { boxes, upward }: Window): boolean {
  for (const box of boxes) if (touchesBox(column, row, box, upward)) return true;
  return false;
}
