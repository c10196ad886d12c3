import { type Column, type Field, idField, type Table } from '../table.js';
import { toScalar } from '../values.js';

function toTileId(id: unknown): number | undefined {
  const value = toScalar(id);
  return Number.isSafeInteger(value) && (value as number) >= 0 ? (value as number) : undefined;
}

/** MVT's ids are unsigned integers. Any other id is left out here, and kept by `tileFields`. */
export function tileId({ ids }: Table, place: number): number | undefined {
  return ids && toTileId(ids.column.values[ids.rows[place]]);
}

const otherIds = new WeakMap<Column, Column | undefined>();

function otherIdsOf(ids: Column): Column | undefined {
  if (!otherIds.has(ids)) {
    const values = Array.from(ids.values, (id) => (toTileId(id) === undefined ? id : undefined));
    otherIds.set(ids, values.some((id) => id != null) ? { values, family: ids.family } : undefined);
  }
  return otherIds.get(ids);
}

/** The columns, and one more for the ids that MVT has no room for. */
export function tileFields(table: Table): readonly Field[] {
  const ids = idField(table);
  const column = ids && otherIdsOf(ids.column);
  return column ? [...table.fields, { ...ids, column }] : table.fields;
}

/** Whether pbf writes this as a varint without loss. Negative ones are doubled on the way. */
export function fitsVarint(value: number): boolean {
  return Number.isSafeInteger(value) && value > -(2 ** 52);
}
