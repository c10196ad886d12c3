import type { Geometry, Position } from 'geojson';
import { followArcs, isPole } from '../../geo/great-circle.js';
import { closeOverPole } from '../../geo/unwrap.js';
import { decodeGeometry } from './load.js';

function ringOf(ring: Position[]): Position[] {
  const pole = ring.findIndex(isPole);
  if (pole < 0) return ring.length === 0 ? ring : closeOverPole(followArcs(ring));
  // Started at the pole, the ring closes along it, however many degrees that takes.
  const around = [...ring.slice(pole), ...ring.slice(0, pole + 1)];
  const first = around.find((position) => !isPole(position)) ?? around[0];
  const path = followArcs([[first[0], ...around[0].slice(1)], ...around.slice(1)]);
  return [...path, path[0]];
}

function middleOf(path: Position[]): number {
  const west = path.reduce((least, [x]) => Math.min(least, x), Infinity);
  return (west + path.reduce((most, [x]) => Math.max(most, x), west)) / 2;
}

/** Moves a path by whole turns, to lie about the longitude `anchor`. */
function near(path: Position[], anchor: number): Position[] {
  const shift = 360 * Math.round((anchor - middleOf(path)) / 360);
  return shift ? path.map(([x, ...rest]) => [x + shift, ...rest]) : path;
}

const lineOf = (line: Position[]): Position[] => near(followArcs(line), 0);

function polygonOf(rings: Position[][]): Position[][] {
  if (rings.length === 0) return rings;
  const shell = near(ringOf(rings[0]), 0);
  return [shell, ...rings.slice(1).map((hole) => near(ringOf(hole), middleOf(shell)))];
}

/** The same shape with straight edges, from one whose edges are arcs. A ring holds its smaller side. */
function alongGreatCircles(shape: Geometry): Geometry {
  switch (shape.type) {
    case 'LineString':
      return { ...shape, coordinates: lineOf(shape.coordinates) };
    case 'MultiLineString':
      return { ...shape, coordinates: shape.coordinates.map(lineOf) };
    case 'Polygon':
      return { ...shape, coordinates: polygonOf(shape.coordinates) };
    case 'MultiPolygon':
      return { ...shape, coordinates: shape.coordinates.map(polygonOf) };
    case 'GeometryCollection':
      return { ...shape, geometries: shape.geometries.map(alongGreatCircles) };
    default:
      return shape;
  }
}

/** Geometries in any encoding, with straight edges in place of the `edges` that their file declares. */
export function withStraightEdges(values: unknown[], edges: string, isGeographic: boolean): unknown[] {
  if (edges === 'planar') return values;
  return values.map((value) => {
    const shape = decodeGeometry(value) as Geometry | null;
    if (!shape || shape.type.endsWith('Point')) return shape;
    if (edges === 'spherical' && isGeographic) return alongGreatCircles(shape);
    const what = edges === 'spherical' ? 'spherical edges in a projected CRS' : `"${edges}" edges`;
    throw new Error(
      `The geometry has ${what}, which are not drawn. Write it with planar edges, or spherical ones in degrees.`,
    );
  });
}
