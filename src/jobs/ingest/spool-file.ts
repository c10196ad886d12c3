import type { Geometry } from 'geojson';
import { type BasicType, parquetWriteBuffer } from 'hyparquet-writer';
import type { GeoFrame } from '../../vector/frame.js';
import { geometryAt } from '../../vector/rows.js';
import { type Field, valuesOf } from '../../vector/table.js';
import { jsonText } from '../../vector/values.js';
import { hasHeights, writeWkb } from '../../vector/wkb.js';

const STORED = {
  boolean: { type: 'BOOLEAN' },
  integer: { type: 'INT64', store: BigInt },
  long: { type: 'INT64' },
  huge: { type: 'STRING', store: String },
  double: { type: 'DOUBLE' },
  text: { type: 'STRING' },
  time: { type: 'INT64', store: (date: Date) => BigInt(date.getTime()) },
  bytes: { type: 'BYTE_ARRAY' },
  json: { type: 'STRING', store: jsonText },
} satisfies Record<string, { type: BasicType; store?: (value: never) => unknown }>;

export type Kind = keyof typeof STORED;

export interface SpoolColumn {
  name: string;
  type: BasicType;
  data: unknown[];
}

function kindOf(value: unknown): Kind {
  if (typeof value === 'number')
    return Number.isSafeInteger(value) && !Object.is(value, -0) ? 'integer' : 'double';
  if (typeof value === 'string') return 'text';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 'long' : 'huge';
  return value instanceof Date ? 'time' : value instanceof Uint8Array ? 'bytes' : 'json';
}

/** One column for each kind of value, as a column's type is known only after the last batch. */
export function splitByKind(field: Field, prefix: string, kinds: Kind[]): SpoolColumn[] {
  const values = valuesOf(field);
  const columns = new Map<Kind, SpoolColumn>();
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value == null) continue;
    const kind = kindOf(value);
    const { type, store } = STORED[kind] as { type: BasicType; store?: (value: unknown) => unknown };
    if (!columns.has(kind)) {
      columns.set(kind, { name: `${prefix}_${kind}`, type, data: Array<unknown>(values.length).fill(null) });
      if (!kinds.includes(kind)) kinds.push(kind);
    }
    columns.get(kind)!.data[row] = store ? store(value) : value;
  }
  return [...columns.values()];
}

/** SQL that makes one column of those that `splitByKind` made. */
export function joinKinds(prefix: string, kinds: Kind[]): string {
  if (kinds.length === 0) return 'NULL::VARCHAR';
  const typed = (kind: Kind): string =>
    kind === 'time'
      ? `epoch_ms(${prefix}_time)::TIMESTAMPTZ`
      : `${prefix}_${kind}${kind === 'json' ? '::JSON' : ''}`;
  const merged = (convert: (kind: Kind) => string): string => `coalesce(${kinds.map(convert)})`;
  const areAll = (...allowed: Kind[]): boolean => kinds.every((kind) => allowed.includes(kind));
  if (areAll('integer', 'long') || areAll('integer', 'double')) return merged(typed);
  if (areAll('integer', 'long', 'huge')) return merged((kind) => `${typed(kind)}::DECIMAL(38, 0)`);
  if (kinds.length === 1) return typed(kinds[0]);
  // JSON keeps numbers and text apart. Its readers would round a long integer, so that goes as text.
  return merged((kind) => `to_json(${typed(kind)}${kind === 'long' ? '::VARCHAR' : ''})`);
}

function extend(box: number[], part: Geometry | unknown[]): void {
  if (!Array.isArray(part)) return extend(box, 'geometries' in part ? part.geometries : part.coordinates);
  if (typeof part[0] !== 'number') return part.forEach((inner) => extend(box, inner as unknown[]));
  for (let axis = 0; axis < 2; axis++) {
    box[axis] = Math.min(box[axis], part[axis] as number);
    box[axis + 2] = Math.max(box[axis + 2], part[axis] as number);
  }
}

export function placeColumns({ table }: GeoFrame, types: Set<string>): SpoolColumn[] {
  const sides = ['west', 'south', 'east', 'north'].map((name): SpoolColumn => ({
    name,
    type: 'DOUBLE',
    data: [],
  }));
  const data: unknown[] = [];
  for (let place = 0; place < table.length; place++) {
    const shape = geometryAt(table, place);
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    if (shape) {
      types.add(hasHeights(shape) ? `${shape.type} Z` : shape.type);
      extend(box, shape);
    }
    data.push(shape && writeWkb(shape));
    sides.forEach((side, at) => side.data.push(box[0] === Infinity ? null : box[at]));
  }
  return [{ name: 'wkb', type: 'BYTE_ARRAY', data }, ...sides];
}

export function encodeSpool(columnData: SpoolColumn[]): Uint8Array {
  return new Uint8Array(
    parquetWriteBuffer({ columnData, statistics: false, codec: 'UNCOMPRESSED', rowGroupSize: 20_000 }),
  );
}
