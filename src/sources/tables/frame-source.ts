import type { GeoFrame } from '../../vector/frame.js';
import { rowFields } from '../../vector/table.js';
import { columnType } from '../../vector/value-type.js';
import { type ColumnType, defineSource, type Source, type TableSchema } from './source.js';

const TYPES: Record<string, ColumnType> = {
  boolean: 'boolean',
  double: 'number',
  integer: 'number',
  date: 'date',
  bytes: 'bytes',
  list: 'json',
  struct: 'json',
};

export function schemaOf(frame: GeoFrame): TableSchema {
  const columns = rowFields(frame.table).map(({ name, column }) => [
    name,
    TYPES[columnType(column).kind] ?? 'string',
  ]);
  return Object.fromEntries(frame.hasGeometry ? [...columns, ['geometry', 'geometry']] : columns);
}

export const frameSource = (frame: GeoFrame): Source =>
  defineSource({ schema: () => schemaOf(frame), tasks: () => [() => frame] });
