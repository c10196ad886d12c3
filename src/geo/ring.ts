import type { Position } from 'geojson';

/** Undefined if the point is on the ring, which need not be closed. */
export function isInRing([x, y]: Position, ring: readonly Position[]): boolean | undefined {
  let inside = false;
  for (let at = 0, before = ring.length - 1; at < ring.length; before = at++) {
    const ay = ring[before][1] - y;
    const by = ring[at][1] - y;
    if (ay * by > 0) continue;
    const ax = ring[before][0] - x;
    const bx = ring[at][0] - x;
    const cross = ax * by - bx * ay;
    if (cross === 0 && ax * bx <= 0) return undefined;
    if (ay > 0 !== by > 0 && cross > 0 === by > ay) inside = !inside;
  }
  return inside;
}

/** Whether the point is within the shell and in no hole. Undefined if it is on one of the rings. */
export function isInPolygon(point: Position, rings: readonly (readonly Position[])[]): boolean | undefined {
  let inside = false;
  for (const ring of rings) {
    const isInThis = isInRing(point, ring);
    if (isInThis === undefined) return undefined;
    if (isInThis) inside = !inside;
  }
  return inside;
}
