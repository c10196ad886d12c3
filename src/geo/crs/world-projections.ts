import { RADIANS } from '../angles.js';
import type { Mapping } from './definition.js';

// Equal-area world maps of the unit sphere, after Snyder's "Map Projections: A Working Manual". proj4 lacks
// two of them, and its Mollweide iterates without a limit.

/** Newton's method for an angle in ±90° at which `f`, which flattens towards both ends, is `target`. */
function solve(f: (t: number) => number, slope: (t: number) => number, target: number): number {
  if (Math.abs(target) >= f(Math.PI / 2) - 1e-15) return (Math.sign(target) * Math.PI) / 2;
  let angle = 0;
  for (let i = 0, step = 1; i < 50 && Math.abs(step) > 1e-12; i++) {
    step = (f(angle) - target) / slope(angle);
    angle -= step;
  }
  return angle;
}

/** A map with `x = width(t) * longitude` and `y = height * sin t`, where `area(t)` grows as the latitude's sine. */
function equalArea(
  height: number,
  width: (t: number) => number,
  area: (t: number) => number,
  slope: (t: number) => number,
): Mapping {
  const whole = area(Math.PI / 2);
  return {
    forward(lon, lat) {
      const t = solve(area, slope, whole * Math.sin(lat * RADIANS));
      return [width(t) * lon * RADIANS, height * Math.sin(t)];
    },
    inverse(x, y) {
      const t = Math.asin(Math.max(-1, Math.min(1, y / height)));
      const lon = Math.max(-180, Math.min(180, x / width(t) / RADIANS));
      return [lon, Math.asin(Math.max(-1, Math.min(1, area(t) / whole))) / RADIANS];
    },
  };
}

const moll = equalArea(
  Math.SQRT2,
  (t) => ((2 * Math.SQRT2) / Math.PI) * Math.cos(t),
  (t) => 2 * t + Math.sin(2 * t),
  (t) => 2 + 2 * Math.cos(2 * t),
);

const eck4 = equalArea(
  2 * Math.sqrt(Math.PI / (4 + Math.PI)),
  (t) => (2 / Math.sqrt(Math.PI * (4 + Math.PI))) * (1 + Math.cos(t)),
  (t) => t + Math.sin(t) * (Math.cos(t) + 2),
  (t) => 2 * Math.cos(t) * (1 + Math.cos(t)),
);

/** Goode's homolosine is sinusoidal up to this latitude and Mollweide beyond it. */
const JOIN = 40 + 44 / 60 + 11.8 / 3600;
const JOIN_OFFSET = moll.forward(0, JOIN)[1] - JOIN * RADIANS;

function lobeMeridian(lon: number, north: boolean): number {
  if (north) return lon <= -40 ? -100 : 30;
  return lon <= -100 ? -160 : lon <= -20 ? -60 : lon <= 80 ? 20 : 140;
}

const igh: Mapping = {
  forward(lon, lat) {
    const centre = lobeMeridian(lon, lat >= 0);
    if (Math.abs(lat) < JOIN)
      return [(centre + (lon - centre) * Math.cos(lat * RADIANS)) * RADIANS, lat * RADIANS];
    const [x, y] = moll.forward(lon - centre, lat);
    return [x + centre * RADIANS, y - Math.sign(lat) * JOIN_OFFSET];
  },
  inverse(x, y) {
    const centre = lobeMeridian(x / RADIANS, y >= 0);
    if (Math.abs(y) < JOIN * RADIANS) return [centre + (x / RADIANS - centre) / Math.cos(y), y / RADIANS];
    const [lon, lat] = moll.inverse(x - centre * RADIANS, y + Math.sign(y) * JOIN_OFFSET);
    return [lon + centre, lat];
  },
};

export const WORLD_PROJECTIONS: Record<string, Mapping | undefined> = { moll, eck4, igh };
