import type { CrsInput } from '../../geo/crs/index.js';
import { cellPolygon, toCell } from '../../geo/h3.js';
import type { GeometryColumn } from '../geometry/column.js';
import { loadGeometries, loadPoints } from '../geometry/load.js';
import { makeTable, type NamedValues, type Table } from '../table.js';
import { isMissing, preview, rowError } from '../values.js';
import { isGeometry } from './records.js';

export interface ColumnsInput {
  length: number;
  /** Names with plain or typed arrays. */
  columns: NamedValues;
  /** A GeoJSON geometry, WKT, WKB or null for each row. */
  geometries?: ArrayLike<unknown>;
  /** Or x and y by turns, with NaN for no geometry. With neither, it is looked for in the columns. */
  points?: ArrayLike<number>;
  ids?: ArrayLike<unknown>;
  crs?: CrsInput;
}

type Columns = Map<string, ArrayLike<unknown>>;

// As `keyOf` gives them, the likeliest first.
export const GEOMETRY_NAMES = ['geometry', 'geom', 'thegeom', 'wkbgeometry', 'wkt', 'wkb'];
export const LONGITUDES = [
  'longitude',
  'lon',
  'lng',
  'long',
  'longitud',
  'longitudine',
  'langengrad',
  'laengengrad',
];
export const LATITUDES = ['latitude', 'lat', 'latitud', 'latitudine', 'breitengrad'];
const EASTINGS = [
  'x',
  'easting',
  'eastings',
  'pointx',
  'xcoord',
  'xcoordinate',
  'utme',
  'utmx',
  'utmeasting',
  'rechtswert',
  'ostwert',
];
const NORTHINGS = [
  'y',
  'northing',
  'northings',
  'pointy',
  'ycoord',
  'ycoordinate',
  'utmn',
  'utmy',
  'utmnorthing',
  'hochwert',
  'nordwert',
];

// Not any brackets: degrees west, radians or kilometres would put the rows in the wrong place.
const DEGREES = String.raw`(?:[°º]|(?:decimal[ _]?)?deg(?:rees?)?\.?|dd|decimal|(?:dezimal)?grad)?[ _]?(?:[NE]|north|east)?|WGS ?84|EPSG:4326`;
const inBrackets = (unit: string): RegExp => new RegExp(String.raw`[([] ?(?:${unit}) ?[)\]]$`, 'i');
export const DEGREE_UNIT = inBrackets(DEGREES);
const MAP_UNIT = inBrackets(`${DEGREES}|m|met(?:er|re)s?|(?:us[ -]?)?(?:ft|feet)`);

/** The start of WKB in hex, GeoJSON or WKT. */
export const GEOMETRY_TEXT =
  /^\s*(0[01][\da-f]{16}|\{|SRID=|((multi)?(point|linestring|polygon)|geometrycollection)\s*([zm]+\s*)?(\(|empty))/i;

const keyOf = (name: string): string =>
  name
    .normalize('NFD')
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '');

/** The first of the `usual` names that is there, whatever its case, accents and punctuation. */
export function nameAmong(names: readonly string[], usual: readonly string[]): string | undefined {
  const keys = names.map(keyOf);
  const key = usual.find((it) => keys.includes(it));
  return key === undefined || names.includes(key) ? key : names[keys.indexOf(key)];
}

/** As `nameAmong` for two axes, whose names may end in a `unit`. */
export function pairAmong(
  names: readonly string[],
  xs: readonly string[],
  ys: readonly string[],
  unit: RegExp,
): [x: string, y: string] | undefined {
  const withUnit = names.filter((name) => unit.test(name));
  const bare = withUnit.map((name) => name.replace(unit, ''));
  const find = (usual: readonly string[]): string | undefined =>
    nameAmong(names, usual) ?? withUnit[bare.indexOf(nameAmong(bare, usual)!)];
  const x = find(xs);
  const y = x && find(ys);
  return x && y ? [x, y] : undefined;
}

export const projectedColumns = (names: readonly string[]): [x: string, y: string] | undefined =>
  pairAmong(names, EASTINGS, NORTHINGS, MAP_UNIT);

/** The columns that hold a point. Many tables have an x and a y, so those count only when a CRS is given. */
export function coordinateColumns(
  names: readonly string[],
  crs?: CrsInput,
): [x: string, y: string] | undefined {
  return (
    (crs == null ? undefined : projectedColumns(names)) ??
    pairAmong(names, LONGITUDES, LATITUDES, DEGREE_UNIT)
  );
}

const isBlank = (value: unknown): boolean => isMissing(value) || (typeof value === 'string' && !value.trim());

function fromGeometryColumn(columns: Columns, length: number, crs?: CrsInput): GeometryColumn | undefined {
  const name = nameAmong([...columns.keys()], GEOMETRY_NAMES);
  if (name === undefined) return undefined;
  const values = columns.get(name)!;
  const geometries = Array.from({ length }, (_, row) => values[row]);
  const first = geometries.find((value) => !isBlank(value));
  const isLikely = typeof first === 'string' ? GEOMETRY_TEXT.test(first) : first instanceof Uint8Array;
  const isCertain = name.trim().toLowerCase() === 'geometry';
  if (!isCertain && first !== undefined && !isLikely && !isGeometry(first)) return undefined;
  columns.delete(name);
  return loadGeometries(geometries, crs);
}

export function pointsIn(
  pair: [x: string, y: string],
  cellsOf: (name: string) => ArrayLike<unknown>,
  length: number,
  crs?: CrsInput,
): GeometryColumn {
  const xy = new Float64Array(2 * length).fill(NaN);
  pair.forEach((name, axis) => {
    const values = cellsOf(name);
    for (let row = 0; row < length; row++) {
      const value = values[row];
      if (isBlank(value)) continue;
      const number = ['number', 'string', 'bigint'].includes(typeof value) ? Number(value) : NaN;
      if (Number.isNaN(number))
        throw rowError(row, `has ${preview(value)} as its ${name}, which is no number`);
      xy[2 * row + axis] = number;
    }
  });
  return loadPoints(xy, crs);
}

function fromCoordinates(columns: Columns, length: number, crs?: CrsInput): GeometryColumn | undefined {
  const pair = coordinateColumns([...columns.keys()], crs);
  return pair && pointsIn(pair, (name) => columns.get(name)!, length, crs);
}

function fromCells(columns: Columns, length: number): GeometryColumn | undefined {
  const name = nameAmong([...columns.keys()], ['hex']);
  if (name === undefined) return undefined;
  const values = Array.from({ length }, (_, row) => columns.get(name)![row]);
  const isRounded = (value: unknown): boolean => typeof value === 'number' && value > 2 ** 59;
  const cells = values.map((value) => toCell(value) ?? null);
  const bad = values.findIndex((value, row) => cells[row] === null && !isBlank(value));
  if (bad >= 0) {
    // A column of colours is called hex too.
    if (!cells.some(Boolean) && !values.some(isRounded)) return undefined;
    const why = isRounded(values[bad])
      ? 'a number is too coarse for a cell. Use text or a BigInt'
      : 'it is no H3 cell';
    throw rowError(bad, `has ${preview(values[bad])} as its ${name}, but ${why}`);
  }
  columns.set(name, cells);
  return loadGeometries(cells.map((cell) => cell && cellPolygon(cell)));
}

export function tableFromColumns({
  length,
  columns: named,
  geometries,
  points,
  ids,
  crs,
}: ColumnsInput): Table {
  const columns: Columns = new Map(named);
  const geometry =
    (geometries && loadGeometries(geometries, crs)) ??
    (points && loadPoints(points, crs)) ??
    fromGeometryColumn(columns, length, crs) ??
    fromCoordinates(columns, length, crs) ??
    fromCells(columns, length);
  if (geometry && geometry.length !== length) {
    throw new Error(`There are ${geometry.length} geometries for ${length} rows.`);
  }
  return makeTable(length, columns, geometry, ids);
}
