import type { Bounds } from './bounds.js';

function clipToEdge(path: number[], isRing: boolean, axis: number, edge: number, inward: number): number[] {
  const kept: number[] = [];
  for (let at = 0, before = isRing ? path.length - 2 : 0; at < path.length; before = at, at += 2) {
    const from = (path[before + axis] - edge) * inward;
    const to = (path[at + axis] - edge) * inward;
    if (from < 0 !== to < 0) {
      const share = from / (from - to);
      kept.push(
        path[before] + (path[at] - path[before]) * share,
        path[before + 1] + (path[at + 1] - path[before + 1]) * share,
      );
    }
    if (to >= 0) kept.push(path[at], path[at + 1]);
  }
  return kept;
}

/**
 * Clips a path, x and y by turns, to a box (Sutherland and Hodgman). It stays one path: what lies outside
 * is replaced by a run along the edge.
 */
export function clipPath(path: number[], isRing: boolean, box: Bounds): number[] {
  for (const axis of [0, 1]) {
    path = clipToEdge(clipToEdge(path, isRing, axis, box[axis], 1), isRing, axis, box[axis + 2], -1);
  }
  return path;
}
