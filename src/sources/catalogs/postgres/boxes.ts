import { codeOf } from '../../../base/errors.js';
import type { Bounds } from '../../../geo/bounds.js';
import type { Query } from './connection.js';

const CELLS = 16;
/** In degrees. It covers the rounding of `real` columns. */
const MARGIN = 2e-5;
/** In degrees. A projection that brings a point back farther off than this is outside its domain. */
const ROUND_TRIP = 1e-3;

/** The area, and its copies a turn to each side: for the antimeridian, and for longitudes up to 360. */
export function boxesInDegrees([west, south, east, north]: Bounds): Bounds[] {
  const right = east < west ? east + 360 : east;
  return [-360, 0, 360].map((turn) => [
    west + turn - MARGIN,
    south - MARGIN,
    right + turn + MARGIN,
    north + MARGIN,
  ]);
}

async function project(query: Query, box: Bounds, srid: number): Promise<Bounds | undefined> {
  const [west, south, east, north] = box;
  const side = CELLS + 1;
  const grid = Array.from({ length: side * side }, (_, at) => [at % side, Math.floor(at / side)]);
  const rows = await query(
    `SELECT ST_X(p), ST_Y(p), ST_Y(ST_Transform(p, 4326)) - y
     FROM unnest($1::float8[], $2::float8[]) WITH ORDINALITY AS grid (x, y, place),
       ST_Transform(ST_SetSRID(ST_MakePoint(x, y), 4326), $3::int) AS p ORDER BY place`,
    [
      grid.map(([column]) => west + ((east - west) * column) / CELLS),
      grid.map(([, row]) => south + ((north - south) * row) / CELLS),
      srid,
    ],
  ).catch((error: unknown) => {
    // This is how PostGIS reports a point that the projection has no place for.
    if (codeOf(error) !== 'XX000') throw error;
  });
  if (!rows?.every(([, , drift]) => Math.abs(Number(drift)) < ROUND_TRIP)) return undefined;
  const [xs, ys] = [0, 1].map((axis) => rows.map((row) => Number(row[axis])));
  const step = (from: number, to: number): number => Math.hypot(xs[from] - xs[to], ys[from] - ys[to]);
  // The longest step covers what bulges between the points, and grows where the projection has a cut.
  const pad = Math.max(
    ...grid.flatMap(([column, row], at) => [column && step(at, at - 1), row && step(at, at - side)]),
  );
  if (!Number.isFinite(pad)) return undefined;
  return [Math.min(...xs) - pad, Math.min(...ys) - pad, Math.max(...xs) + pad, Math.max(...ys) + pad];
}

/** Boxes in an SRID that cover the area. Undefined if it has none, and all rows must be read. */
export async function boxesIn(query: Query, bounds: Bounds, srid: number): Promise<Bounds[] | undefined> {
  const copies = boxesInDegrees(bounds);
  if (srid === 4326) return copies;
  const parts = copies
    .map(([w, s, e, n]): Bounds => [Math.max(w, -180), Math.max(s, -90), Math.min(e, 180), Math.min(n, 90)])
    .filter(([west, , east]) => west <= east);
  const boxes = await Promise.all(parts.map((part) => project(query, part, srid)));
  return boxes.length > 0 && boxes.every((box) => box !== undefined) ? boxes : undefined;
}
