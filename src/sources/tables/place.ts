import { hint } from '../../base/suggest.js';
import type { CrsInput } from '../../geo/crs/index.js';
import { GeoFrame } from '../../vector/frame.js';
import { coordinateColumns, nameAmong } from '../../vector/input/columns.js';
import { ColumnCollector } from '../../vector/input/records.js';
import { makeTable } from '../../vector/table.js';
import { isRecord, preview } from '../../vector/values.js';
import type { Batch, ScanRequest, TableSchema } from './source.js';

/** Which columns place a table's rows. */
export interface PlaceOptions {
  /** The column with the geometry. The default is the first of that type. */
  geometry?: string;
  /** The column with the x coordinate. The default is one with a usual name. */
  longitude?: string;
  /** The column with the y coordinate. It goes together with `longitude`. */
  latitude?: string;
  /** What the coordinates are in, if the table does not say. */
  crs?: CrsInput;
}

export function checkColumn(schema: TableSchema, name: string): string {
  if (Object.hasOwn(schema, name)) return name;
  throw new Error(`There is no column "${name}". ${hint(String(name), Object.keys(schema))}`);
}

export function placeIn(
  schema: TableSchema,
  { geometry, longitude, latitude, crs }: PlaceOptions,
): ScanRequest['place'] {
  if (geometry !== undefined) return { geometry: checkColumn(schema, geometry) };
  if (longitude !== undefined && latitude !== undefined) {
    return { longitude: checkColumn(schema, longitude), latitude: checkColumn(schema, latitude) };
  }
  if ((longitude ?? latitude) !== undefined)
    throw new TypeError('readTable takes longitude and latitude together.');
  const names = Object.keys(schema);
  const shape = names.find((name) => schema[name] === 'geometry') ?? nameAmong(names, ['geometry']);
  if (shape !== undefined) return { geometry: shape };
  const pair = coordinateColumns(names, crs);
  return pair && { longitude: pair[0], latitude: pair[1] };
}

/** A plain table, with no guessing at which columns are a place. For sources that have columns at hand. */
export function plainFrame(
  length: number,
  columns: Iterable<readonly [string, ArrayLike<unknown>]>,
): GeoFrame {
  return new GeoFrame(makeTable(length, columns));
}

function toFrame(batch: Batch, crs: CrsInput | undefined): GeoFrame {
  const isRows = Array.isArray(batch) && batch.every((row) => isRecord(row) && row.type !== 'Feature');
  if (!isRows) {
    if (batch instanceof GeoFrame || !isRecord(batch) || 'type' in batch)
      return GeoFrame.from(batch, { crs });
    throw new TypeError(`A task must give arrays of rows, not one row at a time: ${preview(batch)}.`);
  }
  const collector = new ColumnCollector();
  batch.forEach((row, at) => collector.add(at, row));
  return plainFrame(batch.length, collector.columns);
}

function toCoordinate(value: unknown, name: string): number {
  if (value == null || value === '' || Number.isNaN(value)) return NaN;
  const number = typeof value === 'object' ? NaN : Number(value);
  if (Number.isNaN(number))
    throw new Error(`The column "${name}" has ${preview(value)}, which is no coordinate.`);
  return number;
}

/** A batch with the columns that were asked for, and its geometry from the place that was chosen. */
export function placeBatch(
  batch: Batch,
  { columns: wanted, place }: ScanRequest,
  crs: CrsInput | undefined,
): GeoFrame {
  const frame = toFrame(batch, crs);
  const { length } = frame;
  const present = new Set(frame.columns);
  const valuesOf = (name: string): ArrayLike<unknown> =>
    present.has(name) ? frame.values(name) : new Array(length).fill(null);
  const names = wanted.filter((name) => !(place && 'geometry' in place && name === place.geometry));
  const hasPlaceColumns = place !== undefined && Object.values(place).every((name) => present.has(name));
  if (frame.hasGeometry && length > 0 && !hasPlaceColumns) {
    const missing = names.filter(
      (name) => !present.has(name) && name !== 'geometry' && !(name === 'id' && frame.table.ids),
    );
    return missing.reduce((filled, name) => filled.withColumn(name, valuesOf(name)), frame);
  }
  const columns = names.map((name) => [name, valuesOf(name)] as const);
  if (!place) return plainFrame(length, columns);
  if ('geometry' in place)
    return GeoFrame.fromColumns({ length, columns, geometries: valuesOf(place.geometry), crs });
  const [xs, ys] = [valuesOf(place.longitude), valuesOf(place.latitude)];
  const points = new Float64Array(2 * length);
  for (let row = 0; row < length; row++) {
    points[2 * row] = toCoordinate(xs[row], place.longitude);
    points[2 * row + 1] = toCoordinate(ys[row], place.latitude);
  }
  return GeoFrame.fromColumns({ length, columns, points, crs });
}
