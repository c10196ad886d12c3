import type { Column } from './table.js';
import { isMissing, isRecord, toScalar } from './values.js';

/** The type that some JavaScript values have in common, for engines and formats with typed columns. */
export type ValueType =
  | { kind: 'null' | 'boolean' | 'double' | 'text' | 'date' | 'bytes' }
  | { kind: 'integer'; min: bigint; max: bigint }
  | { kind: 'list'; item: ValueType }
  | { kind: 'struct'; members: [name: string, type: ValueType][] };

/** Objects with more names than this, or nested deeper, are documents rather than records. */
const [MAX_MEMBERS, MAX_DEPTH] = [256, 16];

export const isList = (value: unknown): value is Iterable<unknown> =>
  Array.isArray(value) || value instanceof Set || ArrayBuffer.isView(value);

export const memberOf = (record: unknown, name: string): unknown =>
  Object.hasOwn(record as object, name) ? (record as Record<string, unknown>)[name] : undefined;

function kindOf(value: unknown): ValueType['kind'] {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'integer' : 'double';
  if (typeof value === 'bigint') return 'integer';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value !== 'object') return 'text';
  if (value instanceof Date) return 'date';
  if (value instanceof Uint8Array) return 'bytes';
  return isList(value) ? 'list' : isRecord(value) ? 'struct' : 'text';
}

function structType(records: unknown[], depth: number): ValueType {
  const names = [...new Set(records.flatMap((record) => Object.keys(record as object)))];
  // SQL cannot tell names apart by their case.
  const distinct = new Set(names.filter(Boolean).map((name) => name.toLowerCase())).size;
  if (distinct === 0 || distinct < names.length || distinct > MAX_MEMBERS) return { kind: 'text' };
  const valuesAt = (name: string) => records.map((record) => memberOf(record, name));
  return { kind: 'struct', members: names.map((name) => [name, commonType(valuesAt(name), depth + 1)]) };
}

/** Values of mixed kinds are text, since that loses none of them. */
export function commonType(values: ArrayLike<unknown>, depth = 0): ValueType {
  if (values instanceof Float64Array || values instanceof Float32Array) return { kind: 'double' };
  let kind: ValueType['kind'] = 'null';
  let [min, max]: (number | bigint)[] = [0, 0];
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (isMissing(value)) continue;
    const own = kindOf(value);
    if (own === 'integer') {
      if ((value as number) < min) min = value as number;
      if ((value as number) > max) max = value as number;
    }
    if (kind === 'null' || kind === own) kind = own;
    else if ([kind, own].every((it) => it === 'integer' || it === 'double')) kind = 'double';
    else return { kind: 'text' };
  }
  if (kind === 'integer') return { kind, min: BigInt(min), max: BigInt(max) };
  // A double has no room for such an integer.
  if (kind === 'double' && (min < Number.MIN_SAFE_INTEGER || max > Number.MAX_SAFE_INTEGER))
    return { kind: 'text' };
  if (kind !== 'list' && kind !== 'struct') return { kind };
  if (depth >= MAX_DEPTH) return { kind: 'text' };
  const present = Array.from(values).filter((value) => !isMissing(value));
  if (kind === 'struct') return structType(present, depth);
  const items = present.flatMap((list) => Array.from(list as Iterable<unknown>));
  return { kind, item: commonType(items, depth + 1) };
}

const columnTypes = new WeakMap<Column, ValueType>();

/** Judged on the whole column, so that every tile of a file has the same types, even an empty one. */
export function columnType(column: Column): ValueType {
  if (!columnTypes.has(column)) columnTypes.set(column, commonType(column.values));
  return columnTypes.get(column)!;
}

/** Whether every integer of a type has room in so many bits. */
export function fitsIn({ min, max }: { min: bigint; max: bigint }, bits: number, signed = true): boolean {
  const wrap = signed ? BigInt.asIntN : BigInt.asUintN;
  return wrap(bits, min) === min && wrap(bits, max) === max;
}

/** A value of any kind, in a column of text. */
export const asText = (value: unknown): string => String(toScalar(value) ?? value);
