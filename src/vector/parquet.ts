import { parquetWriteBuffer, type SchemaElement } from 'hyparquet-writer';
import type { GeoFrame } from './frame.js';
import { geometryAt } from './rows.js';
import { type Column, type Field, rowFields, valuesOf } from './table.js';
import { asText, columnType, fitsIn, type ValueType } from './value-type.js';
import { isMissing, jsonText } from './values.js';
import { hasHeights, writeWkb } from './wkb.js';

const ROWS_A_GROUP = 50_000;

interface Storage {
  element: Omit<SchemaElement, 'name'>;
  store?(value: never): unknown;
}

const TEXT: Storage = {
  element: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  store: asText,
};

const NESTED: Storage = {
  element: { type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } },
  store: (value) => JSON.parse(jsonText(value)),
};

const STORAGE: Record<ValueType['kind'], Storage> = {
  null: TEXT,
  text: TEXT,
  boolean: { element: { type: 'BOOLEAN' } },
  integer: { element: { type: 'INT64' }, store: BigInt },
  double: { element: { type: 'DOUBLE' }, store: Number },
  date: {
    element: {
      type: 'INT64',
      converted_type: 'TIMESTAMP_MILLIS',
      logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
    },
  },
  bytes: { element: { type: 'BYTE_ARRAY' } },
  list: NESTED,
  struct: NESTED,
};

const hasValue = (value: unknown): boolean =>
  !isMissing(value) && typeof value !== 'function' && typeof value !== 'symbol';

const isNested = (value: unknown): boolean =>
  typeof value === 'object' && !(value instanceof Date || value instanceof Uint8Array);

/** By the whole shared column, so that the tiles of one file can be read together. */
function storageOf(column: Column): Storage {
  const type = columnType(column);
  if (type.kind === 'integer' && !fitsIn(type, 64)) return TEXT;
  if (type.kind !== 'text') return STORAGE[type.kind];
  // JSON has room for the objects that no struct describes.
  const fits = (value: unknown): boolean => isMissing(value) || isNested(value);
  return Array.prototype.every.call(column.values, fits) ? NESTED : TEXT;
}

function typedColumn(field: Field) {
  const { element, store } = storageOf(field.column);
  const data = Array.from(valuesOf(field), (value) =>
    !hasValue(value) ? null : store ? store(value as never) : value,
  );
  return { name: field.name, data, element, statistics: true };
}

function geometryColumn({ table, bounds }: GeoFrame) {
  const types = new Set<string>();
  const data = Array.from({ length: table.length }, (_, place) => {
    const shape = geometryAt(table, place, true);
    if (shape) types.add(hasHeights(shape) ? `${shape.type} Z` : shape.type);
    return shape && writeWkb(shape);
  });
  // With no `crs`, the coordinates are in OGC:CRS84.
  const geometry = { encoding: 'WKB', geometry_types: [...types].sort(), bbox: bounds };
  return {
    column: { name: 'geometry', data, element: { type: 'BYTE_ARRAY' as const }, statistics: false },
    geo: JSON.stringify({ version: '1.1.0', primary_column: 'geometry', columns: { geometry } }),
  };
}

/** GeoParquet 1.1, or plain Parquet for a table. */
export function encodeParquet(frame: GeoFrame): Uint8Array {
  const columns = rowFields(frame.table).map(typedColumn);
  // Readers refuse a file with no columns at all.
  const shapes = frame.hasGeometry || columns.length === 0 ? geometryColumn(frame) : undefined;
  if (shapes) columns.push(shapes.column);
  const file = parquetWriteBuffer({
    schema: [
      { name: 'root', num_children: columns.length },
      ...columns.map(({ name, element }) => ({ name, ...element, repetition_type: 'OPTIONAL' as const })),
    ],
    columnData: columns.map(({ name, data, statistics }) => ({ name, data, statistics })),
    kvMetadata: shapes && [{ key: 'geo', value: shapes.geo }],
    rowGroupSize: ROWS_A_GROUP,
  });
  return new Uint8Array(file);
}
