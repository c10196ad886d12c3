import type { Bounds } from '../geo/bounds.js';
import { latitudeAt, MERCATOR_HALF_WORLD, worldY } from '../geo/mercator.js';
import { boxOf, type Georeference, type Grid, transformOf, WEB_MERCATOR } from './grid.js';

type Point = [number, number];

/** How the pixels of a grid relate to those of a source. Positions count from the top left corner. */
export interface Projection {
  /** The source's column and row at a position of the grid. NaN where there is none. */
  toSource(x: number, y: number): Point;
  /** Boxes of grid positions, as `[left, top, right, bottom]`, outside which the source has nothing. */
  readonly reach: readonly Bounds[];
  /** The source's columns in one turn of the Earth, if they are meridians. `toSource` does not wrap. */
  readonly period: number | undefined;
}

const METRES_PER_DEGREE = MERCATOR_HALF_WORLD / 180;
const EVERYWHERE: Bounds = [-Infinity, -Infinity, Infinity, Infinity];

/** Conversions between a grid's positions and degrees. Each axis of these two CRSs stands alone. */
function gridAxes(grid: Grid) {
  const [x0, stepX, , y0, , stepY] = transformOf(grid);
  const mercator = grid.crs === WEB_MERCATOR;
  const unit = mercator ? METRES_PER_DEGREE : 1;
  const northing = (lat: number): number => (1 - 2 * worldY(lat)) * MERCATOR_HALF_WORLD;
  const latitude = (metres: number): number => latitudeAt((1 - metres / MERCATOR_HALF_WORLD) / 2);
  return {
    longitude: (x: number): number => (x0 + x * stepX) / unit,
    latitude: (y: number): number => (mercator ? latitude(y0 + y * stepY) : y0 + y * stepY),
    x: (lon: number): number => (lon * unit - x0) / stepX,
    y: (lat: number): number => ((mercator ? northing(lat) : lat) - y0) / stepY,
  };
}

/** Projections give garbage far from their home, so only the source's envelope is ever looked up. */
function reachOf(grid: Grid, [west, south, east, north]: Bounds): Bounds[] {
  const { x, y } = gridAxes(grid);
  // An envelope is found by sampling, and may cut a little off a curved edge.
  const [across, down] = [(east - west) / 100, (north - south) / 100];
  const top = north + down > 85 ? -Infinity : y(north + down) - 2;
  const bottom = south - down < -85 ? Infinity : y(south - down) + 2;
  return [-720, -360, 0, 360, 720].map((shift) => [
    x(west - across + shift) - 2,
    top,
    x(east + across + shift) + 2,
    bottom,
  ]);
}

/** The width of the world in the source's units, if its x is longitude. */
function turnOf({ crs }: Georeference): number | undefined {
  return crs.geographic ? 360 : crs.id === WEB_MERCATOR ? 2 * MERCATOR_HALF_WORLD : undefined;
}

const nearestTurn = (x: number, near: number, turn: number): number =>
  x + turn * Math.round((near - x) / turn);

/** From a position of the grid to the source's CRS, with no jump at the antimeridian if it has a `turn`. */
function gridToCrs(grid: Grid, source: Georeference): (x: number, y: number) => Point {
  const { crs } = source;
  if (crs.id === grid.crs) {
    const [x0, stepX, , y0, , stepY] = transformOf(grid);
    return (x, y) => [x0 + x * stepX, y0 + y * stepY];
  }
  const { longitude, latitude } = gridAxes(grid);
  if (crs.isWgs84) return (x, y) => [longitude(x), latitude(y)];
  const turn = turnOf(source);
  return (x, y) => {
    const [lon, lat] = [longitude(x), latitude(y)];
    if (Math.abs(lat) > 90) return [NaN, NaN];
    const [east, north] = crs.fromWgs84(Math.abs(lon) > 180 ? nearestTurn(lon, 0, 360) : lon, lat);
    return [turn ? nearestTurn(east, (lon / 360) * turn, turn) : east, north];
  };
}

export function projectionOf(grid: Grid, source: Georeference): Projection {
  const [x0, a, b, y0, c, d] = source.transform;
  const determinant = a * d - b * c;
  const toCrs = gridToCrs(grid, source);
  const turn = turnOf(source);
  const rotated = b !== 0 || c !== 0;
  const [west, , east] = boxOf(source.transform, source.width, source.height);
  return {
    toSource(x, y) {
      const point = toCrs(x, y);
      const across = (turn && rotated ? nearestTurn(point[0], (west + east) / 2, turn) : point[0]) - x0;
      const down = point[1] - y0;
      return [(d * across - b * down) / determinant, (a * down - c * across) / determinant];
    },
    reach: source.crs.id === grid.crs ? [EVERYWHERE] : reachOf(grid, source.envelope),
    period: turn && !rotated ? turn / Math.abs(a) : undefined,
  };
}

/** Places to measure a source at, as fractions of its size. Its middle may be a pole, or off the Earth. */
const PROBES = [0.5, 0.4, 0.6, 0.25, 0.75, 0.05, 0.95];

/**
 * How many of the source's columns one pixel of `grid` spans. It is measured at one place of the source,
 * so that all tiles of a zoom get the same answer.
 */
export function columnsPerPixel(grid: Grid, source: Georeference): number {
  const [x0, a, b, y0, c, d] = source.transform;
  const axes = gridAxes(grid);
  const degreesAt = (column: number, row: number): Point =>
    source.crs.toWgs84(x0 + column * a + row * b, y0 + column * c + row * d);
  let columns = 1;
  for (const fraction of PROBES) {
    const [column, row] = [source.width * fraction, source.height * fraction];
    const [from, to] = [degreesAt(column, row), degreesAt(column + 0.1, row)];
    const across = axes.x(nearestTurn(to[0], from[0], 360)) - axes.x(from[0]);
    const pixels = 10 * Math.hypot(across, axes.y(to[1]) - axes.y(from[1]));
    if (pixels > 0) columns = 1 / pixels;
    if (pixels > 0 && Math.abs(from[1]) < 80) break;
  }
  return columns;
}
