import type { Geometry, Position } from 'geojson';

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

const TURN = 2 * Math.PI;
/** The same as GDAL's. */
const ARC_STEP = TURN / 90;

/** Adds the arc from `a` through `b` to `c`, without `a`. */
function addArc(line: Position[], a: Position, b: Position, c: Position): void {
  const [bx, by, cx, cy] = [b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]];
  const [bb, cc, cross] = [bx * bx + by * by, cx * cx + cy * cy, bx * cy - by * cx];
  const isCircle = cc === 0 && bb > 0;
  if (!isCircle && !(Math.abs(cross) > 1e-9 * Math.sqrt(bb * cc))) return void line.push(b, c);
  const x = a[0] + (isCircle ? bx / 2 : (cy * bb - by * cc) / (2 * cross));
  const y = a[1] + (isCircle ? by / 2 : (bx * cc - cx * bb) / (2 * cross));
  const [radius, direction] = [Math.hypot(a[0] - x, a[1] - y), cross < 0 ? -1 : 1];
  for (const [from, to] of [
    [a, b],
    [b, c],
  ]) {
    const start = Math.atan2(from[1] - y, from[0] - x);
    const sweep = (direction * (Math.atan2(to[1] - y, to[0] - x) - start) + TURN) % TURN;
    const steps = Math.ceil(sweep / ARC_STEP);
    for (let step = 1; step < steps; step++) {
      const angle = start + (direction * sweep * step) / steps;
      const height = from.length > 2 ? [from[2] + ((to[2] - from[2]) * step) / steps] : [];
      line.push([x + radius * Math.cos(angle), y + radius * Math.sin(angle), ...height]);
    }
    line.push(to);
  }
}

function lineOf({ type, positions, parts }: Shape): Position[] {
  if (type === 'LineString') return positions;
  if (type === 'CompoundCurve') {
    // Each part starts where the one before it ends.
    const lines = parts.map(lineOf).filter((line) => line.length > 0);
    return lines.flatMap((line, at) => (at === 0 ? line : line.slice(1)));
  }
  if (type !== 'CircularString') throw new Error(`It has a ${type} where a line should be.`);
  if (positions.length % 2 === 0 && positions.length > 0) {
    throw new Error('A CircularString needs an odd number of positions.');
  }
  const line = positions.slice(0, 1);
  for (let at = 2; at < positions.length; at += 2) {
    addArc(line, positions[at - 2], positions[at - 1], positions[at]);
  }
  return line;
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
