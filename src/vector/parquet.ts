import { parquetWriteBuffer, type SchemaElement } from 'hyparquet-writer';
import type { GeoFrame } from './frame.js';
import { geometryAt } from './rows.js';
import { rowFields, valuesOf } from './table.js';
import { isMissing, jsonText, toScalar } from './values.js';
import { hasHeights, writeWkb } from './wkb.js';

const ROWS_A_GROUP = 50_000;

interface ColumnType {
  holds(value: unknown): boolean;
  element: Omit<SchemaElement, 'name'>;
  store?(value: never): unknown;
}

const isInt64 = (value: unknown): boolean =>
  typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);

const TEXT: ColumnType = {
  holds: () => true,
  element: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  store: (value) => String(toScalar(value) ?? value),
};

/** A column has the first type that holds all its values. */
const TYPES: ColumnType[] = [
  { holds: (value) => typeof value === 'boolean', element: { type: 'BOOLEAN' } },
  { holds: isInt64, element: { type: 'INT64' }, store: BigInt },
  {
    holds: (value) =>
      typeof value === 'number' || (typeof value === 'bigint' && Number.isSafeInteger(Number(value))),
    element: { type: 'DOUBLE' },
    store: Number,
  },
  {
    holds: (value) => value instanceof Date,
    element: {
      type: 'INT64',
      converted_type: 'TIMESTAMP_MILLIS',
      logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
    },
  },
  { holds: (value) => value instanceof Uint8Array, element: { type: 'BYTE_ARRAY' } },
  {
    holds: (value) => typeof value === 'object' && !(value instanceof Date || value instanceof Uint8Array),
    element: { type: 'BYTE_ARRAY', converted_type: 'JSON', logical_type: { type: 'JSON' } },
    store: (value) => JSON.parse(jsonText(value)),
  },
  TEXT,
];

const hasValue = (value: unknown): boolean =>
  !isMissing(value) && typeof value !== 'function' && typeof value !== 'symbol';

function typedColumn(name: string, values: unknown[]) {
  const present = values.filter(hasValue);
  const { element, store } = present.length === 0 ? TEXT : TYPES.find(({ holds }) => present.every(holds))!;
  const data = values.map((value) => (!hasValue(value) ? null : store ? store(value as never) : value));
  return { name, data, element, statistics: true };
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
  const columns = rowFields(frame.table).map((field) => typedColumn(field.name, Array.from(valuesOf(field))));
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
