import { RADIANS } from '../angles.js';

/** A projection's parameters under PROJ's names (`lat_0`, `x_0`, `k_0`), in degrees and metres. */
export type Parameters = Record<string, number>;

export interface Ellipsoid {
  a: number;
  /** The inverse flattening; 0 for a sphere. */
  rf: number;
}

/** What every notation of a CRS is read into. */
export interface Definition {
  ellipsoid: Ellipsoid;
  /** The prime meridian, in degrees east of Greenwich. */
  meridian: number;
  datumName?: string;
  /** A key of the datum table. */
  datumCode?: string;
  /** Position-vector Helmert shift to WGS 84: 3 metres, then perhaps 3 arc seconds and parts per million. */
  shift?: number[];
  /** Absent for a geographic CRS. `method` is PROJ's name. */
  projection?: { method: string; parameters: Parameters };
  /** Metres in a unit, or degrees for a geographic CRS. */
  unit: number;
  /** The initials of the directions of x and y, if they are not east and north. */
  axes?: string;
  /** Something the reader had to leave out. */
  warning?: string;
}

/** A text's definition, which may be unreadable, and the code that the text gives itself. */
export interface Described {
  code: string | undefined;
  define(): Definition;
}

export type Transform = (x: number, y: number) => [number, number];

/** Between longitude and latitude in degrees and some other coordinates. */
export interface Mapping {
  forward: Transform;
  inverse: Transform;
}

export const WGS84_ELLIPSOID: Ellipsoid = { a: 6378137, rf: 298.257223563 };

export function ellipsoidOfAxes(a: number, b: number): Ellipsoid {
  return { a, rf: a === b ? 0 : a / (a - b) };
}

export function eccentricitySquared({ rf }: Ellipsoid): number {
  return rf ? (2 - 1 / rf) / rf : 0;
}

/** A name without case and punctuation, in which the dialects differ. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, '');
}

/** Files hold east before north whatever order their CRS declares, so only a westing axis matters. */
export function axesOf(directions: string[]): string | undefined {
  const initials = directions.map((direction) => direction[0]?.toLowerCase()).join('');
  return /^(w.|.w|es|se)/.test(initials) ? initials.slice(0, 2) : undefined;
}

/** The key of the tables for an authority's code: `27700` or `ESRI:54009`. */
export function codeKey(authority: unknown, code: unknown): string | undefined {
  const name = String(authority).toUpperCase();
  return name === 'EPSG' ? String(code) : name === 'ESRI' ? `ESRI:${code}` : undefined;
}

export function unsupported(what: string): never {
  throw new Error(
    `${what} is not supported. Convert the data first, with gdalwarp or ogr2ogr and -t_srs EPSG:4326.`,
  );
}

/** Degrees in a unit of so many radians. Texts round the degree and the grad at various digits. */
export function degreesIn(radians: number): number {
  const degrees = radians / RADIANS;
  return [1, 0.9].find((exact) => Math.abs(degrees - exact) < 1e-5) ?? degrees;
}
