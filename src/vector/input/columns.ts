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

export const OTHER_GEOMETRY_NAMES = ['geom', 'the_geom', 'wkb_geometry', 'wkt', 'wkb'];
export const LONGITUDES = ['longitude', 'lon', 'lng', 'long'];
export const LATITUDES = ['latitude', 'lat'];
const GEOMETRY_TEXT =
  /^\s*(0[01][\da-f]{16}|\{|SRID=|(multi)?(point|linestring|polygon)|geometrycollection)/i;

function nameAmong(columns: Columns, usual: string[]): string | undefined {
  const names = [...columns.keys()];
  for (const wanted of usual) {
    const name = columns.has(wanted) ? wanted : names.find((it) => it.trim().toLowerCase() === wanted);
    if (name !== undefined) return name;
  }
  return undefined;
}

const isBlank = (value: unknown): boolean => isMissing(value) || (typeof value === 'string' && !value.trim());

function fromGeometryColumn(columns: Columns, length: number, crs?: CrsInput): GeometryColumn | undefined {
  const certain = nameAmong(columns, ['geometry']);
  const name = certain ?? nameAmong(columns, OTHER_GEOMETRY_NAMES);
  if (name === undefined) return undefined;
  const values = columns.get(name)!;
  const geometries = Array.from({ length }, (_, row) => values[row]);
  const first = geometries.find((value) => !isBlank(value));
  const isLikely = typeof first === 'string' ? GEOMETRY_TEXT.test(first) : first instanceof Uint8Array;
  if (certain === undefined && first !== undefined && !isLikely && !isGeometry(first)) return undefined;
  columns.delete(name);
  return loadGeometries(geometries, crs);
}

function fromCoordinates(columns: Columns, length: number, crs?: CrsInput): GeometryColumn | undefined {
  // Many tables have an x and a y. They are a place only when a CRS says so.
  const x = nameAmong(columns, crs == null ? LONGITUDES : ['x', 'easting', ...LONGITUDES]);
  const y = nameAmong(columns, crs == null ? LATITUDES : ['y', 'northing', ...LATITUDES]);
  if (x === undefined || y === undefined) return undefined;
  const xy = new Float64Array(2 * length).fill(NaN);
  [x, y].forEach((name, axis) => {
    const values = columns.get(name)!;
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

function fromCells(columns: Columns, length: number): GeometryColumn | undefined {
  const name = nameAmong(columns, ['hex']);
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
