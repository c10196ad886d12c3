import type { Geometry, Position } from 'geojson';
import { joinLines, lineOfArcs } from '../../vector/geometry/curves.js';

/** WKB's type codes, which FlatGeobuf shares. */
// prettier-ignore
const TYPES = [
  'Unknown', 'Point', 'LineString', 'Polygon', 'MultiPoint', 'MultiLineString', 'MultiPolygon',
  'GeometryCollection', 'CircularString', 'CompoundCurve', 'CurvePolygon', 'MultiCurve', 'MultiSurface',
  'Curve', 'Surface', 'PolyhedralSurface', 'TIN', 'Triangle',
] as const;

export type ShapeType = (typeof TYPES)[number];

/** A geometry of any SQL/MM type. Points and simple curves have positions; the rest have parts. */
export interface Shape {
  type: ShapeType;
  positions: Position[];
  parts: Shape[];
}

export function shapeType(code: number): ShapeType {
  const type = TYPES[code];
  if (type && !['Unknown', 'Curve', 'Surface'].includes(type)) return type;
  throw new Error(`Its type is ${type ?? code}, which is not a type that a geometry can have.`);
}

function lineOf({ type, positions, parts }: Shape): Position[] {
  if (type === 'LineString') return positions;
  if (type === 'CompoundCurve') return joinLines(parts.map(lineOf));
  if (type === 'CircularString') return lineOfArcs(positions);
  throw new Error(`It has a ${type} where a line should be.`);
}

function ringsOf({ type, parts }: Shape): Position[][] {
  if (type === 'Polygon' || type === 'CurvePolygon' || type === 'Triangle') return parts.map(lineOf);
  throw new Error(`It has a ${type} where a polygon should be.`);
}

const pointOf = ({ positions: [position = []] }: Shape): Position =>
  Number.isNaN(position[0]) && Number.isNaN(position[1]) ? [] : position;

/** Arcs become lines, and surfaces polygons. */
export function toLinear(shape: Shape): Geometry {
  const { type, parts } = shape;
  switch (type) {
    case 'Point':
      return { type, coordinates: pointOf(shape) };
    case 'MultiPoint':
      return { type, coordinates: parts.map(pointOf) };
    case 'GeometryCollection':
      return { type, geometries: parts.map(toLinear) };
    case 'LineString':
    case 'CircularString':
    case 'CompoundCurve':
      return { type: 'LineString', coordinates: lineOf(shape) };
    case 'MultiLineString':
    case 'MultiCurve':
      return { type: 'MultiLineString', coordinates: parts.map(lineOf) };
    case 'Polygon':
    case 'CurvePolygon':
    case 'Triangle':
      return { type: 'Polygon', coordinates: ringsOf(shape) };
    default:
      return { type: 'MultiPolygon', coordinates: parts.map(ringsOf) };
  }
}
