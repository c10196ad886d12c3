import type { Geometry, Position } from 'geojson';
import { GEOMETRY_TYPES, MAX_NESTING } from './geometry/column.js';
import { crsMember } from './geometry/reproject.js';
import { hasHeights } from './wkb.js';

const TYPE = /(GEOMETRYCOLLECTION|(?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*(ZM|Z|M)?/iy;
const NUMBER = /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?=[\s,)]|$)/iy;
const [SRID, EMPTY, OPEN, CLOSE, COMMA, END] = [/SRID=(\d+);/iy, /EMPTY/iy, /\(/y, /\)/y, /,/y, /$/y];

class WktReader {
  private at = 0;

  constructor(private readonly text: string) {}

  geometry(depth: number): Geometry {
    if (depth > MAX_NESTING) throw new Error('The WKT is nested too deeply.');
    const [, name, axes] = this.expect(TYPE, 'a type such as POINT or POLYGON');
    const type = GEOMETRY_TYPES.find((known) => known?.toUpperCase() === name.toUpperCase())!;
    if (type === 'GeometryCollection') return { type, geometries: this.list(() => this.geometry(depth + 1)) };

    const position = (): Position => this.position(axes?.toUpperCase() === 'M' ? 2 : 3);
    const line = (): Position[] => this.list(position);
    const point = (): Position => {
      if (this.accept(EMPTY)) return [];
      // The points of a MULTIPOINT are often written without their own brackets.
      if (type === 'MultiPoint' && !this.accept(OPEN)) return position();
      if (type === 'Point') this.expect(OPEN, '"("');
      const vertex = position();
      this.expect(CLOSE, '")"');
      return vertex;
    };
    const part = type.endsWith('Point') ? point : type.endsWith('Polygon') ? () => this.list(line) : line;
    return { type, coordinates: type.startsWith('Multi') ? this.list<unknown>(part) : part() } as Geometry;
  }

  accept(token: RegExp): RegExpExecArray | null {
    while (this.text.charCodeAt(this.at) <= 32) this.at++;
    token.lastIndex = this.at;
    const match = token.exec(this.text);
    if (match) this.at = token.lastIndex;
    return match;
  }

  expect(token: RegExp, what: string): RegExpExecArray {
    const match = this.accept(token);
    if (match) return match;
    const found =
      this.at < this.text.length ? JSON.stringify(this.text.slice(this.at, this.at + 20)) : 'its end';
    throw new Error(`The WKT needs ${what} at character ${this.at + 1}, but has ${found}.`);
  }

  private position(axes: number): Position {
    const vertex = [Number(this.expect(NUMBER, 'a number')[0]), Number(this.expect(NUMBER, 'a number')[0])];
    for (let axis = 2; axis < 4; axis++) {
      const more = this.accept(NUMBER);
      if (!more) break;
      if (axis < axes) vertex.push(Number(more[0]));
    }
    return vertex;
  }

  private list<T>(item: () => T): T[] {
    if (this.accept(EMPTY)) return [];
    this.expect(OPEN, '"("');
    const items = [item()];
    while (this.accept(COMMA)) items.push(item());
    this.expect(CLOSE, '"," or ")"');
    return items;
  }
}

/** Reads WKT or EWKT. M is dropped, and an SRID becomes a `crs` member. */
export function readWkt(text: string): Geometry {
  const reader = new WktReader(text);
  const srid = Number(reader.accept(SRID)?.[1]);
  const geometry = reader.geometry(0);
  reader.expect(END, 'to end');
  return { ...geometry, ...crsMember(srid) };
}

export function writeWkt(geometry: Geometry): string {
  const axes = hasHeights(geometry) ? 3 : 2;
  const list = (items: string[]): string => (items.length > 0 ? `(${items.join(', ')})` : 'EMPTY');
  const nested = (items: unknown[]): string =>
    typeof items[0] === 'number' ? items.slice(0, axes).join(' ') : list((items as unknown[][]).map(nested));
  const point = (vertex: Position): string => (vertex.length > 0 ? `(${nested(vertex)})` : 'EMPTY');
  const body = (shape: Geometry): string => {
    if (shape.type === 'GeometryCollection') return list(shape.geometries.map(write));
    if (shape.type === 'MultiPoint') return list(shape.coordinates.map(point));
    return shape.type === 'Point' ? point(shape.coordinates) : nested(shape.coordinates);
  };
  const write = (shape: Geometry): string =>
    `${shape.type.toUpperCase()}${axes === 3 ? ' Z' : ''} ${body(shape)}`;
  return write(geometry);
}
