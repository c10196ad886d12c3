import { RADIANS } from './angles.js';
import { type Bounds, GLOBE } from './bounds.js';
import { nearLongitude } from './unwrap.js';

/** How far a straight piece may stray from its arc, in degrees: about a metre. */
const TOLERANCE = 1e-5;
const MAX_HALVINGS = 16;

/** Halfway along the shorter arc. Its longitude lies between those of the ends. */
export function middleOf(from: number[], to: number[]): number[] {
  const span = (to[0] - from[0]) * RADIANS;
  const [a, b] = [from[1] * RADIANS, to[1] * RADIANS];
  const [x, y] = [Math.cos(a) + Math.cos(b) * Math.cos(span), Math.cos(b) * Math.sin(span)];
  const latitude = Math.atan2(Math.sin(a) + Math.sin(b), Math.hypot(x, y)) / RADIANS;
  const middle = [from[0] + Math.atan2(y, x) / RADIANS, latitude];
  return from.length > 2 && to.length > 2 ? [...middle, (from[2] + to[2]) / 2] : middle;
}

function addArc(path: number[][], to: number[], halvings = 0): void {
  const from = path[path.length - 1];
  const middle = middleOf(from, to);
  const east = (middle[0] - (from[0] + to[0]) / 2) * Math.cos(middle[1] * RADIANS);
  const strays = Math.hypot(east, middle[1] - (from[1] + to[1]) / 2) > TOLERANCE;
  // An arc that is centred on the equator meets its chord in the middle, and bends on both sides.
  const isLong = Math.abs(to[0] - from[0]) > 1 && to[1] !== from[1];
  if (halvings === MAX_HALVINGS || !(strays || isLong)) return void path.push(to);
  addArc(path, middle, halvings + 1);
  addArc(path, to, halvings + 1);
}

export const isPole = (position: number[]): boolean => Math.abs(position[1]) > 90 - 1e-9;

/** A path whose straight edges follow the great circles of `positions`. It runs on past 180 degrees. */
export function followArcs(positions: number[][]): number[][] {
  const path = positions.slice(0, 1);
  for (const position of positions.slice(1)) {
    const from = path[path.length - 1];
    const to = [nearLongitude(position[0], from[0]), ...position.slice(1)];
    // A pole has every longitude, and is reached and left along meridians.
    if (isPole(to)) path.push([from[0], ...to.slice(1)]);
    else if (isPole(from)) path.push([to[0], ...from.slice(1)], to);
    else addArc(path, to);
  }
  return path;
}

/** Bounds that hold every arc between two places in `bounds`. Arcs bulge towards the poles. */
export function boundsOfArcs([west, south, east, north]: Bounds): Bounds {
  if (east - west >= 180) return GLOBE;
  const peak = (latitude: number): number => middleOf([west, latitude], [east, latitude])[1];
  return [west, Math.min(south, peak(south)), east, Math.max(north, peak(north))];
}
