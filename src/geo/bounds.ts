import { BadRequest } from '../base/errors.js';

/** `[west, south, east, north]`. Across the antimeridian, east is above 180. */
export type Bounds = readonly [west: number, south: number, east: number, north: number];

export const GLOBE: Bounds = [-180, -90, 180, 90];

/** Checks bounds in degrees. West above east means that they cross the antimeridian (RFC 7946). */
export function toBounds(value: unknown, name = 'bounds'): Bounds {
  const refuse = (why: string): never => {
    throw new BadRequest(`${name} must be west,south,east,north in degrees: ${why}.`, { param: name });
  };
  if (!Array.isArray(value) || value.length !== 4 || !value.every(Number.isFinite)) {
    return refuse('give four numbers');
  }
  const [west, south, east, north] = value as number[];
  if (south < -90 || north > 90) refuse('latitudes lie between -90 and 90');
  if (south > north) refuse(`south (${south}) is above north (${north})`);
  if (Math.abs(west) > 540 || Math.abs(east) > 540) refuse('a longitude is out of range');
  return [west, south, west > east ? east + 360 * Math.ceil((west - east) / 360) : east, north];
}

/** Reads `w,s,e,n` or a JSON array. */
export function parseBounds(text: string, name = 'bounds'): Bounds {
  const parts = text.trim().replace(/^\[(.*)\]$/s, '$1');
  return toBounds(
    parts.split(',').map((part) => (part.trim() === '' ? NaN : Number(part))),
    name,
  );
}

export function boxesTouch(a: Bounds, b: Bounds): boolean {
  return a[0] <= b[2] && a[2] >= b[0] && a[1] <= b[3] && a[3] >= b[1];
}

/** `bounds` and its copies one world to the west and east, which name the same places. */
export function worldCopies([west, south, east, north]: Bounds): Bounds[] {
  return [0, -360, 360].map((shift) => [west + shift, south, east + shift, north]);
}

/** Whether two areas in degrees share a place, on either side of the antimeridian. */
export function boundsTouch(a: Bounds, b: Bounds): boolean {
  return worldCopies(a).some((copy) => boxesTouch(copy, b));
}

export function unionOf(boxes: Iterable<Bounds | undefined>): Bounds | undefined {
  let all: Bounds | undefined;
  for (const box of boxes) {
    if (!box) continue;
    const [west, south, east, north] = all ?? box;
    all = [Math.min(west, box[0]), Math.min(south, box[1]), Math.max(east, box[2]), Math.max(north, box[3])];
  }
  return all;
}
