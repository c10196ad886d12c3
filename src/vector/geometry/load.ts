import type { Position } from 'geojson';
import { messageOf } from '../../base/errors.js';
import { type Crs, type CrsInput, resolveCrs } from '../../geo/crs/index.js';
import { closeOverPole, nearLongitude } from '../../geo/unwrap.js';
import { preview, rowError } from '../values.js';
import { readWkb } from '../wkb.js';
import { readWkt } from '../wkt.js';
import { GeometryBuilder } from './builder.js';
import {
  GEOMETRY_TYPES,
  type GeometryColumn,
  HOLE,
  type Layout,
  LINE,
  MAX_NESTING,
  POINT,
  SHELL,
} from './column.js';
import { declaredCrs, reprojectPath } from './reproject.js';

/** Longitudes may run on into the next world, and latitudes may miss a pole by a rounding error. */
const MAX_LONGITUDE = 540;
const MAX_LATITUDE = 90.001;

/** WKB, WKT and JSON text as an object. Anything else stays as it is. */
export function decodeGeometry(value: unknown): unknown {
  if (value instanceof Uint8Array) return readWkb(value);
  if (value instanceof ArrayBuffer) return readWkb(new Uint8Array(value));
  if (typeof value !== 'string') return value;
  if (/^0[01][\da-f]+$/i.test(value)) return readWkb(Buffer.from(value, 'hex'));
  return value.trimStart().startsWith('{') ? JSON.parse(value) : readWkt(value);
}

function listOf(value: unknown, what: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new Error(`expected an array of ${what}, but found ${preview(value)}`);
}

function checkPosition(position: unknown): Position {
  const x = (position as Position | null)?.[0];
  const y = (position as Position | null)?.[1];
  if (Number.isFinite(x) && Number.isFinite(y)) return position as Position;
  throw new Error(`a position must be two finite numbers, but one is ${preview(position)}`);
}

function notDegrees(x: number, y: number): Error {
  const advice =
    Math.abs(x) <= 90 && Math.abs(y) <= 180
      ? 'The axes may be swapped: longitude comes first'
      : "If the data is projected, name its CRS with the crs option, such as { crs: 'EPSG:27700' }";
  return new Error(`(${x}, ${y}) cannot be longitude and latitude in degrees. ${advice}`);
}

/** Checks geometries, converts them to WGS 84 and copies them into a column. */
class Loader {
  readonly builder = new GeometryBuilder();
  private readonly resolved = new Map<CrsInput, Crs>();
  /** Undefined while the coordinates are degrees already. */
  private crs: Crs | undefined;
  private shellMiddle = 0;

  useCrs(input: CrsInput | undefined): void {
    let crs = input == null ? undefined : this.resolved.get(input);
    if (input != null && !crs) this.resolved.set(input, (crs = resolveCrs(input)));
    if (crs?.warning) this.builder.warnings.add(crs.warning);
    this.crs = crs?.isWgs84 ? undefined : crs;
  }

  addPoint(x: number, y: number): void {
    if (this.crs) return this.addPath([[x, y]], POINT);
    this.addVertex(x, y, NaN);
    this.builder.endPath(POINT);
  }

  add(geometry: unknown, depth = 0): Layout {
    const { type: name, coordinates, geometries } = (geometry ?? {}) as Record<string, unknown>;
    const type = GEOMETRY_TYPES.indexOf(name as 'Point');
    if (type < 1) throw new Error(`${preview(geometry)} is not a GeoJSON geometry, WKT or WKB`);
    const first = this.builder.paths;
    let members: Layout[] | undefined;
    if (name === 'GeometryCollection') {
      if (depth > MAX_NESTING) throw new Error('its collections are nested too deeply');
      members = listOf(geometries, 'geometries').map((member) => this.add(member, depth + 1));
    } else if (type <= SHELL) {
      this.addPart(listOf(coordinates, 'coordinates'), type);
    } else {
      for (const part of listOf(coordinates, 'parts')) this.addPart(listOf(part, 'coordinates'), type - 3);
    }
    return { type, paths: this.builder.paths - first, members };
  }

  private addPart(part: unknown[], role: number): void {
    if (part.length === 0) return;
    if (role === POINT) return this.addPath([part], POINT);
    if (role === LINE) {
      if (part.length < 2) throw new Error('a line needs at least two positions');
      return this.addPath(part, LINE);
    }
    for (let at = 0; at < part.length; at++) {
      const ring = listOf(part[at], 'positions');
      if (ring.length === 0 && at === 0) return;
      if (ring.length === 0) continue;
      const [first, last] = [checkPosition(ring[0]), checkPosition(ring.at(-1))];
      if (ring.length < 3) throw new Error('a ring needs at least three positions');
      // RFC 7946 wants four positions, and the same height at both ends.
      const closed =
        ring.length > 3 && first[0] === last[0] && first[1] === last[1] && Object.is(first[2], last[2]);
      this.addPath(closed ? ring : [...ring, first], at === 0 ? SHELL : HOLE);
    }
  }

  private addPath(path: unknown[], role: number): void {
    const positions = this.crs ? this.convert(path, role, this.crs) : path;
    // A file is loaded before this code is optimised, when an iterator costs far more than an index.
    for (let at = 0; at < positions.length; at++) {
      const position = checkPosition(positions[at]);
      const z = position.length > 2 && Number.isFinite(position[2]) ? position[2] : NaN;
      this.addVertex(position[0], position[1], z);
    }
    this.builder.endPath(role);
  }

  private convert(path: unknown[], role: number, crs: Crs): Position[] {
    const projected = reprojectPath(Array.from(path, checkPosition), crs);
    if (role < SHELL) return projected;
    const converted = closeOverPole(projected);
    const west = converted.reduce((least, [x]) => Math.min(least, x), Infinity);
    const middle = (west + converted.reduce((most, [x]) => Math.max(most, x), west)) / 2;
    if (role === SHELL) this.shellMiddle = middle;
    // A hole may have started on the other side of the antimeridian from its shell.
    const shift = 360 * Math.round((nearLongitude(middle, this.shellMiddle) - middle) / 360);
    return shift === 0 ? converted : converted.map(([x, ...rest]) => [x + shift, ...rest]);
  }

  private addVertex(x: number, y: number, z: number): void {
    if (!(Math.abs(x) <= MAX_LONGITUDE && Math.abs(y) <= MAX_LATITUDE)) throw notDegrees(x, y);
    this.builder.addVertex(x, y > 90 ? 90 : y < -90 ? -90 : y, z);
  }
}

function load(length: number, crs: CrsInput | undefined, addRow: (loader: Loader, row: number) => void) {
  const loader = new Loader();
  loader.useCrs(crs);
  let row = 0;
  try {
    for (; row < length; row++) addRow(loader, row);
  } catch (error) {
    throw rowError(row, `has a bad geometry: ${messageOf(error)}`);
  }
  return loader.builder.finish();
}

/** Takes GeoJSON geometries, WKT, WKB or null. `crs` overrules what they declare. */
export function loadGeometries(values: ArrayLike<unknown>, crs?: CrsInput): GeometryColumn {
  return load(values.length, crs, (loader, row) => {
    const geometry = values[row] === '' ? null : decodeGeometry(values[row]);
    if (geometry == null) return loader.builder.endRow(0);
    if (crs == null) loader.useCrs(declaredCrs(geometry));
    const { type, members } = loader.add(geometry);
    loader.builder.endRow(type, members);
  });
}

/** Takes x and y by turns. A row with a NaN has no geometry. */
export function loadPoints(xy: ArrayLike<number>, crs?: CrsInput): GeometryColumn {
  return load(xy.length / 2, crs, (loader, row) => {
    if (Number.isNaN(xy[2 * row]) || Number.isNaN(xy[2 * row + 1])) return loader.builder.endRow(0);
    loader.addPoint(xy[2 * row], xy[2 * row + 1]);
    loader.builder.endRow(POINT);
  });
}
