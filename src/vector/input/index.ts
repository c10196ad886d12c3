import { messageOf } from '../../base/errors.js';
import type { CrsInput } from '../../geo/crs/index.js';
import { concatTables } from '../concat.js';
import { declaredCrs } from '../geometry/reproject.js';
import type { Table } from '../table.js';
import { isRecord, preview, rowError } from '../values.js';
import { isArrowTable, tableFromArrow } from './arrow.js';
import { tableFromColumns } from './columns.js';
import { ColumnCollector, isCollection, isFeature, isGeoJson, isGeometry } from './records.js';

export function isRowIterable(value: unknown): value is Iterable<unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return Symbol.iterator in value && !ArrayBuffer.isView(value) && !(value instanceof Map);
}

function fromFeatures(features: unknown[], crs: CrsInput | undefined): Table {
  const collector = new ColumnCollector();
  const geometries: unknown[] = [];
  let ids: unknown[] | undefined;
  features.forEach((feature, row) => {
    if (feature == null) return;
    if (!isRecord(feature) || !('geometry' in feature || 'properties' in feature || isGeometry(feature))) {
      throw rowError(row, `is not a GeoJSON feature: ${preview(feature)}`);
    }
    const { id, properties, geometry = isGeometry(feature) ? feature : null } = feature;
    if (id != null) (ids ??= [])[geometries.length] = id;
    if (isRecord(properties)) collector.add(geometries.length, properties);
    // PHP writes an empty object as [].
    else if (properties != null && !(Array.isArray(properties) && properties.length === 0)) {
      throw rowError(row, `has properties that are not an object: ${preview(properties)}`);
    }
    geometries.push(feature.crs && isRecord(geometry) ? { crs: feature.crs, ...geometry } : geometry);
  });
  return tableFromColumns({ length: geometries.length, columns: collector.columns, geometries, ids, crs });
}

function fromCollection(collection: Record<string, unknown>, crs: CrsInput | undefined): Table {
  const { features } = collection;
  if (!Array.isArray(features)) {
    throw new Error(`The features of a FeatureCollection must be an array, not ${preview(features)}.`);
  }
  try {
    crs ??= declaredCrs(collection);
  } catch (error) {
    throw new Error(`The FeatureCollection cannot be placed: ${messageOf(error)}.`);
  }
  return fromFeatures(features, crs);
}

function fromItems(items: unknown[], crs: CrsInput | undefined): Table {
  const first = items.find((item) => item != null);
  if (isRecord(first) && isCollection(first)) {
    return concatTables(items.map((item) => tableFrom(item ?? [], crs)));
  }
  if (first === undefined || (isRecord(first) && (isFeature(first) || isBareGeometry(first)))) {
    return fromFeatures(items, crs);
  }
  const collector = new ColumnCollector();
  let length = 0;
  items.forEach((item, row) => {
    if (item == null) return;
    if (!isRecord(item)) throw rowError(row, `must be an object, but is ${preview(item)}`);
    collector.add(length++, item);
  });
  return tableFromColumns({ length, columns: collector.columns, crs });
}

const isBareGeometry = (item: Record<string, unknown>): boolean => isGeometry(item) && !('geometry' in item);

/** Null and undefined among rows or features are skipped, as `map` tends to leave them. */
export function tableFrom(input: unknown, crs: CrsInput | undefined): Table {
  if (isArrowTable(input)) return tableFromArrow(input, crs);
  if (isGeoJson(input)) return isCollection(input) ? fromCollection(input, crs) : fromFeatures([input], crs);
  if (isRowIterable(input)) return fromItems(Array.isArray(input) ? input : [...input], crs);
  const advice = input instanceof Promise ? ' Is an await missing?' : '';
  throw new TypeError(
    `Expected a GeoFrame, GeoJSON, an Arrow table or rows, not ${preview(input)}.${advice}`,
  );
}
