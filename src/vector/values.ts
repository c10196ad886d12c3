import { inspect } from 'node:util';

/** What a cell is in a format that has only text, numbers and booleans. */
export type Scalar = string | number | boolean;

/** A number where that is exact, else the BigInt itself. */
export function narrowInteger(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function toJsonValue(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return toScalar(value);
  if (value instanceof Map) return Object.fromEntries(value);
  if (value instanceof Set || ArrayBuffer.isView(value)) return Array.from(value as Iterable<unknown>);
  return value;
}

/** `JSON.stringify` that takes BigInts: as numbers, or as exact text beyond 2^53. */
export function jsonText(value: unknown): string {
  return JSON.stringify(value, toJsonValue) ?? 'null';
}

/** Undefined for what has no value: null, NaN, an infinity, an invalid date. Nested values become JSON. */
export function toScalar(value: unknown): Scalar | undefined {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value;
    case 'number':
      return Number.isFinite(value) ? value : undefined;
    case 'bigint':
      return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    case 'object':
      if (value === null) return undefined;
      if (value instanceof Date) return value.toJSON() ?? undefined;
      return value instanceof Uint8Array ? Buffer.from(value).toString('base64') : jsonText(value);
    default:
      return undefined;
  }
}

export function isMissing(value: unknown): boolean {
  return value == null || Number.isNaN(value) || (value instanceof Date && Number.isNaN(value.getTime()));
}

/** An object that can be a row: not an array, a date, bytes, a promise or a collection. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  return !(
    Symbol.iterator in value ||
    value instanceof Date ||
    value instanceof Promise ||
    value instanceof ArrayBuffer
  );
}

/** A value, short enough for a message. */
export function preview(value: unknown): string {
  const text = inspect(value, { depth: 1, maxArrayLength: 4, maxStringLength: 60, breakLength: Infinity });
  return text.length > 80 ? `${text.slice(0, 79)}…` : text;
}

export function rowError(row: number, fault: string): Error {
  return new Error(`Row ${row} (counting from 0) ${fault.replace(/\.$/, '')}.`);
}
