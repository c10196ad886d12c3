import { hint } from '../../base/suggest.js';
import type { CrsInput } from '../../geo/crs/index.js';
import { loadGeometries } from '../geometry/load.js';
import { fieldNamed, type Table, valuesOf, withShapes } from '../table.js';
import { GEOMETRY_NAMES, nameAmong, pointsIn } from './columns.js';

/** The columns that a user has named as the place of each row. */
export type NamedPlace = { geometry: string } | { longitude: string; latitude: string };

const isUsual = (name: string): boolean => nameAmong([name], GEOMETRY_NAMES) !== undefined;

export function toNamedPlace(options: {
  geometry?: string;
  longitude?: string;
  latitude?: string;
}): NamedPlace | undefined {
  const { geometry, longitude, latitude } = options;
  if ([geometry, longitude, latitude].some((name) => name != null && typeof name !== 'string')) {
    throw new TypeError('geometry, longitude and latitude each take the name of a column.');
  }
  if (longitude == null && latitude == null) return geometry == null ? undefined : { geometry };
  if (geometry != null) throw new TypeError('Give either geometry, or longitude and latitude, not both.');
  if (longitude == null || latitude == null) throw new TypeError('Give longitude and latitude together.');
  return { longitude, latitude };
}

export function checkPlace(place: NamedPlace, names: readonly string[]): void {
  const unknown = Object.values(place).find((name) => !names.includes(name));
  if (unknown !== undefined) throw new Error(`There is no column "${unknown}". ${hint(unknown, names)}`);
}

/** The table with its geometry from these columns. Those of coordinates stay columns. */
export function withPlace(table: Table, place: NamedPlace, crs: CrsInput | undefined): Table {
  const cellsOf = (name: string): ArrayLike<unknown> => valuesOf(fieldNamed(table, name));
  if ('longitude' in place) {
    return withShapes(table, pointsIn([place.longitude, place.latitude], cellsOf, table.length, crs));
  }
  const fields = table.fields.filter(({ name }) => name !== place.geometry);
  // The reader has taken a column with a usual name for the geometry already.
  if (table.shapes && fields.length === table.fields.length && isUsual(place.geometry)) return table;
  return withShapes({ ...table, fields }, loadGeometries(cellsOf(place.geometry), crs));
}
