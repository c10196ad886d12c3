import type { Geometry, Position } from 'geojson';
import { GEOMETRY_TYPES, MAX_NESTING } from './geometry/column.js';
import { joinLines, lineOfArcs } from './geometry/curves.js';
import { crsMember } from './geometry/reproject.js';

/** Flags of PostGIS's extended WKB. ISO WKB adds 1000 to the type for Z, 2000 for M and 3000 for both. */
const [EWKB_Z, EWKB_M, EWKB_SRID] = [0x80000000, 0x40000000, 0x20000000];

const [CIRCULAR_STRING, COMPOUND_CURVE, CURVE_POLYGON] = [8, 9, 10];
/** What each type is read as. After the simple ones come SQL/MM's curves and surfaces. */
const READ_AS: readonly (Geometry['type'] | undefined)[] = Object.assign([...GEOMETRY_TYPES], {
  [CIRCULAR_STRING]: 'LineString',
  [COMPOUND_CURVE]: 'LineString',
  [CURVE_POLYGON]: 'Polygon',
  11: 'MultiLineString', // MultiCurve
  12: 'MultiPolygon', // MultiSurface
  15: 'MultiPolygon', // PolyhedralSurface
  16: 'MultiPolygon', // TIN
  17: 'Polygon', // Triangle
});

class WkbReader {
  at = 0;
  private littleEndian = true;

  constructor(private readonly view: DataView) {}

  geometry(depth: number): Geometry {
    if (depth > MAX_NESTING) throw new Error('The WKB is nested too deeply.');
    const order = this.view.getUint8(this.advance(1));
    if (order > 1) throw new Error('This is not WKB, which starts with the byte 0 or 1.');
    this.littleEndian = order === 1;
    const word = this.uint();
    const code = word & 0x0fffffff;
    const kind = code < 4000 ? code % 1000 : 0;
    const type = READ_AS[kind];
    if (!type) throw new Error(`The WKB has the type ${code}, which is not that of a geometry.`);
    const axes = Math.floor(code / 1000);
    const hasZ = (word & EWKB_Z) !== 0 || (axes & 1) !== 0;
    const hasM = (word & EWKB_M) !== 0 || axes >= 2;
    const declared = word & EWKB_SRID ? crsMember(this.uint() | 0) : undefined;

    const position = (): Position => {
      const vertex = hasZ ? [this.double(), this.double(), this.double()] : [this.double(), this.double()];
      if (hasM) this.advance(8);
      return vertex;
    };
    if (type === 'GeometryCollection') {
      return { type, geometries: this.list(() => this.geometry(depth + 1)), ...declared };
    }
    let coordinates: unknown[];
    if (type === 'Point') {
      coordinates = position();
      if (Number.isNaN(coordinates[0]) && Number.isNaN(coordinates[1])) coordinates = [];
    } else if (kind === CIRCULAR_STRING) coordinates = lineOfArcs(this.list(position));
    else if (kind === COMPOUND_CURVE)
      coordinates = joinLines(this.parts('LineString', depth) as Position[][]);
    else if (kind === CURVE_POLYGON) coordinates = this.parts('LineString', depth);
    else if (type === 'LineString') coordinates = this.list(position);
    else if (type === 'Polygon') coordinates = this.list(() => this.list(position));
    else coordinates = this.parts(type.slice('Multi'.length), depth);
    return { type, coordinates, ...declared } as Geometry;
  }

  /** The coordinates of a list of geometries that must all be of one type. */
  private parts(type: string, depth: number): unknown[] {
    return this.list(() => {
      const part = this.geometry(depth + 1);
      if ('coordinates' in part && part.type === type) return part.coordinates;
      throw new Error(`The WKB has a ${part.type} where a ${type} should be.`);
    });
  }

  /** Grows item by item, so that a false count runs out of bytes before it takes memory. */
  private list<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let left = this.uint(); left > 0; left--) items.push(item());
    return items;
  }

  private uint(): number {
    return this.view.getUint32(this.advance(4), this.littleEndian);
  }

  private double(): number {
    return this.view.getFloat64(this.advance(8), this.littleEndian);
  }

  private advance(bytes: number): number {
    if (this.at + bytes > this.view.byteLength) throw new Error('The WKB is cut short.');
    return (this.at += bytes) - bytes;
  }
}

/** Reads ISO or extended WKB. Arcs become lines, M is dropped, and an SRID becomes a `crs` member. */
export function readWkb(bytes: Uint8Array): Geometry {
  const reader = new WkbReader(new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  const geometry = reader.geometry(0);
  if (reader.at < bytes.length) throw new Error('The WKB goes on after its geometry has ended.');
  return geometry;
}

/** Whether there are vertices and all have a third coordinate. WKB and WKT cannot mix the two kinds. */
export function hasHeights(geometry: Geometry): boolean {
  let least = Infinity;
  const visit = (item: Geometry | unknown[]): void => {
    if (!Array.isArray(item)) visit('geometries' in item ? item.geometries : item.coordinates);
    else if (typeof item[0] === 'number') least = Math.min(least, item.length);
    else for (const inner of item) visit(inner as unknown[]);
  };
  visit(geometry);
  return least > 2 && least < Infinity;
}

/** Writes little-endian ISO WKB. */
export function writeWkb(geometry: Geometry): Uint8Array {
  const axes = hasHeights(geometry) ? 3 : 2;
  // The first pass has no buffer, and only measures.
  let [bytes, at] = [undefined as Buffer | undefined, 0];
  const uint = (value: number): void => {
    bytes?.writeUInt32LE(value, at);
    at += 4;
  };
  const position = (vertex: Position): void => {
    for (let axis = 0; axis < axes; axis++, at += 8) bytes?.writeDoubleLE(vertex[axis] ?? NaN, at);
  };
  const list = <T>(items: T[], item: (value: T) => void): void => {
    uint(items.length);
    for (const value of items) item(value);
  };
  const write = (shape: Geometry): void => {
    bytes?.writeUInt8(1, at);
    at++;
    uint(GEOMETRY_TYPES.indexOf(shape.type) + (axes === 3 ? 1000 : 0));
    if (shape.type === 'Point') position(shape.coordinates);
    else if (shape.type === 'LineString') list(shape.coordinates, position);
    else if (shape.type === 'Polygon') list(shape.coordinates, (ring) => list(ring, position));
    else if (shape.type === 'GeometryCollection') list(shape.geometries, write);
    else {
      const type = shape.type.slice('Multi'.length);
      list<unknown>(shape.coordinates, (coordinates) => write({ type, coordinates } as Geometry));
    }
  };
  write(geometry);
  [bytes, at] = [Buffer.alloc(at), 0];
  write(geometry);
  return bytes;
}
