import type { Crs } from '../geo/crs/index.js';
import { RADIANS } from '../geo/angles.js';
import { eccentricitySquared, WGS84_ELLIPSOID } from '../geo/crs/definition.js';
import { nearLongitude } from '../geo/unwrap.js';
import type { Affine } from './grid.js';

/** Metres on the ground, to the east and to the north. */
type Step = [east: number, north: number];

const E2 = eccentricitySquared(WGS84_ELLIPSOID);
/** The fraction of a pixel that is measured to each side. */
const REACH = 0.05;

/** How far on the ellipsoid one column and one row lead, at a position of a north-up grid. */
export function groundSteps(crs: Crs, transform: Affine, x: number, y: number): { column: Step; row: Step } {
  const [x0, stepX, , y0, , stepY] = transform;
  const at = (dx: number, dy: number) => crs.toWgs84(x0 + (x + dx) * stepX, y0 + (y + dy) * stepY);
  const latitude = at(0, 0)[1] * RADIANS;
  const w = Math.sqrt(1 - E2 * Math.sin(latitude) ** 2);
  const metresEast = (RADIANS * WGS84_ELLIPSOID.a * Math.cos(latitude)) / w;
  const metresNorth = (RADIANS * WGS84_ELLIPSOID.a * (1 - E2)) / w ** 3;
  const step = (dx: number, dy: number): Step => {
    const [from, to] = [at(-dx, -dy), at(dx, dy)];
    const east = (nearLongitude(to[0], from[0]) - from[0]) * metresEast;
    return [east / (2 * REACH), ((to[1] - from[1]) * metresNorth) / (2 * REACH)];
  };
  return { column: step(REACH, 0), row: step(0, REACH) };
}
