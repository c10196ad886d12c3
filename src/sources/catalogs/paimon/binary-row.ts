import { narrowInteger } from '../../../vector/values.js';
import { type DataType, kindOf } from './types.js';

export type Cell = string | number | bigint | boolean | null | undefined;

/** One field of a serialized BinaryRow. A date is in days. Undefined for a type that is not decoded. */
export function cellOf(serialized: Buffer, index: number, type: DataType): Cell {
  const arity = serialized.length < 4 ? 0 : serialized.readInt32BE();
  if (index < 0 || index >= arity) return undefined;
  // A byte for the row kind, then a null bit and an 8-byte slot for each field.
  const row = serialized.subarray(4);
  if (row[1 + (index >> 3)] & (1 << (index & 7))) return null;
  const at = 8 * (Math.ceil((arity + 8) / 64) + index);
  switch (kindOf(type)) {
    case 'BOOLEAN':
      return row[at] !== 0;
    case 'TINYINT':
      return row.readInt8(at);
    case 'SMALLINT':
      return row.readInt16LE(at);
    case 'INT':
    case 'DATE':
      return row.readInt32LE(at);
    case 'BIGINT':
      return narrowInteger(row.readBigInt64LE(at));
    case 'FLOAT':
      return row.readFloatLE(at);
    case 'DOUBLE':
      return row.readDoubleLE(at);
    case 'STRING': {
      // Up to 7 bytes lie in the slot itself.
      if (row[at + 7] & 0x80) return row.toString('utf8', at, at + (row[at + 7] & 0x7f));
      const start = row.readUInt32LE(at + 4);
      return row.toString('utf8', start, start + row.readUInt32LE(at));
    }
    default:
      return undefined;
  }
}
