import type { Geometry, Position } from 'geojson';
import { MAX_NESTING } from '../../vector/geometry/column.js';
import { type Shape, shapeType, toLinear } from '../curves.js';

/** By the three envelope bits of the flags. */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];
const EXTENDED = 0x20;

/** WKB with the curves and surfaces that `readWkb` refuses. */
function readShape(bytes: Buffer, start: number): Shape {
  let [at, isLittle] = [start, true];
  const advance = (size: number): number => {
    if (at + size > bytes.length) throw new Error('It is cut short.');
    return (at += size) - size;
  };
  const uint = (): number => (isLittle ? bytes.readUInt32LE(advance(4)) : bytes.readUInt32BE(advance(4)));
  const double = (): number => (isLittle ? bytes.readDoubleLE(advance(8)) : bytes.readDoubleBE(advance(8)));
  const list = <T>(item: () => T): T[] => {
    const items: T[] = [];
    for (let left = uint(); left > 0; left--) items.push(item());
    return items;
  };
  const read = (depth: number): Shape => {
    if (depth > MAX_NESTING) throw new Error('It is nested too deeply.');
    isLittle = bytes[advance(1)] === 1;
    const word = uint();
    // Older writers flag Z and M in the top bits, where ISO adds thousands.
    const code = word & 0x3fffffff;
    const type = shapeType(code < 4000 ? code % 1000 : code);
    const hasZ = word >>> 31 === 1 || Math.floor(code / 1000) % 2 === 1;
    const hasM = (word & 0x40000000) !== 0 || code >= 2000;
    const position = (): Position => {
      const vertex = hasZ ? [double(), double(), double()] : [double(), double()];
      if (hasM) advance(8);
      return vertex;
    };
    if (type === 'Point') return { type, positions: [position()], parts: [] };
    if (type === 'LineString' || type === 'CircularString')
      return { type, positions: list(position), parts: [] };
    const ring = (): Shape => ({ type: 'LineString', positions: list(position), parts: [] });
    const hasRings = type === 'Polygon' || type === 'Triangle';
    return { type, positions: [], parts: list(hasRings ? ring : () => read(depth + 1)) };
  };
  const shape = read(0);
  if (at < bytes.length) throw new Error('It goes on after its last vertex.');
  return shape;
}

/** A geometry cell: a header that starts with "GP", an envelope, then WKB. */
export function readGeometry(cell: unknown): Geometry | null {
  if (cell === null) return null;
  if (!Buffer.isBuffer(cell) || cell.length < 8 || cell[0] !== 0x47 || cell[1] !== 0x50) {
    throw new Error("It is not in GeoPackage's encoding. A copy by ogr2ogr may mend it.");
  }
  if (cell[3] & EXTENDED) throw new Error("It is of a vendor's own type (ExtendedGeoPackageBinary).");
  const envelope = ENVELOPE_BYTES[(cell[3] >> 1) & 7];
  if (envelope === undefined) throw new Error('Its header is damaged.');
  return toLinear(readShape(cell, 8 + envelope));
}
