import type { SchemaElement } from 'hyparquet';
import { narrowInteger } from '../../vector/values.js';

/** How to get a leaf's values: the type that hyparquet is told, and what is then done to each value. */
export interface CellReader {
  element: SchemaElement;
  convert?: (value: never) => unknown;
}

const TIME_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };

function bigEndianInteger(bytes: Uint8Array): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${Buffer.from(bytes).toString('hex')}`));
}

function decimal(stored: number | bigint | Uint8Array, scale: number): number | bigint {
  const digits = stored instanceof Uint8Array ? bigEndianInteger(stored) : BigInt(stored);
  return scale === 0 ? narrowInteger(digits) : Number(`${digits}e${-scale}`);
}

function timeOfDay(ticks: number | bigint, digits: number): string {
  const text = String(ticks).padStart(digits + 1, '0');
  const clock = new Date(1000 * Number(text.slice(0, -digits))).toISOString().slice(11, 19);
  return clock + `.${text.slice(-digits)}`.replace(/\.?0*$/, '');
}

function interval(bytes: Uint8Array): object {
  const [months, days, milliseconds] = new Uint32Array(new Uint8Array(bytes).buffer);
  return { months, days, milliseconds };
}

/** Writers give a type in the old way (`converted_type`), the new way (`logical_type`), or both. */
export function cellReader(element: SchemaElement): CellReader {
  const { logical_type: logical, converted_type: converted } = element;
  const raw = { ...element, logical_type: undefined, converted_type: undefined };
  const kind = logical?.type ?? converted;
  if (kind === 'DECIMAL') {
    const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
    return { element: raw, convert: (value) => decimal(value, scale) };
  }
  if (kind === 'TIME' || kind === 'TIME_MILLIS' || kind === 'TIME_MICROS') {
    const unit = logical?.type === 'TIME' ? logical.unit : kind === 'TIME_MILLIS' ? 'MILLIS' : 'MICROS';
    return { element: raw, convert: (value) => timeOfDay(value, TIME_DIGITS[unit]) };
  }
  if (converted === 'INTERVAL') return { element: raw, convert: interval };
  if (kind === 'GEOMETRY' || kind === 'GEOGRAPHY' || kind === 'BSON') return { element: raw };
  if (kind === 'ENUM') return { element: { ...raw, converted_type: 'UTF8' } };
  if (kind === 'DATE' || kind === 'JSON') return { element: { ...raw, converted_type: kind } };
  const isInteger = element.type === 'INT64' && !kind?.startsWith('TIMESTAMP');
  return { element, convert: isInteger ? narrowInteger : undefined };
}

/** Converts the values of a leaf, which lie in one array for each list and optional struct around it. */
export function convertLeaves(values: unknown[], convert: (value: never) => unknown): void {
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (Array.isArray(value)) convertLeaves(value, convert);
    else if (value != null) values[at] = convert(value as never);
  }
}

/** Every call shares these values, so changing one must fail. Gives roughly the bytes that they take. */
export function freezeCells(values: unknown[]): number {
  let bytes = 16 * values.length;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value === undefined) values[at] = null;
    else if (typeof value === 'string') bytes += 16 + value.length;
    else if (ArrayBuffer.isView(value)) bytes += 96 + value.byteLength;
    else if (typeof value === 'object' && value !== null) {
      bytes += 64 + freezeCells(Array.isArray(value) ? value : Object.values(value));
      Object.freeze(value);
    }
  }
  return bytes;
}
