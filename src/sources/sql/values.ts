import type { DuckDBType, DuckDBValue } from '@duckdb/node-api';
import { asText, fitsIn, memberOf, type ValueType } from '../../vector/value-type.js';
import { isMissing } from '../../vector/values.js';
import { duckdb } from './connection.js';

/** The SQL type for some JavaScript values, and how to turn one into what DuckDB takes. */
export interface Encoding {
  type: DuckDBType;
  encode(value: unknown): DuckDBValue;
}

function encoding(type: DuckDBType, encode: (value: never) => DuckDBValue): Encoding {
  return { type, encode: (value) => (isMissing(value) ? null : encode(value as never)) };
}

export function encodingFor(type: ValueType): Encoding {
  const db = duckdb();
  switch (type.kind) {
    case 'boolean':
      return encoding(db.BOOLEAN, Boolean);
    case 'double':
      return encoding(db.DOUBLE, Number);
    case 'integer':
      if (fitsIn(type, 64)) return encoding(db.BIGINT, BigInt);
      return fitsIn(type, 128) ? encoding(db.HUGEINT, BigInt) : encoding(db.BIGNUM, BigInt);
    case 'date':
      return encoding(db.TIMESTAMP, (date: Date) => db.timestampValue(BigInt(date.getTime()) * 1000n));
    case 'bytes':
      return encoding(db.BLOB, db.blobValue);
    case 'list': {
      const item = encodingFor(type.item);
      return encoding(db.LIST(item.type), (list: unknown[]) => db.listValue(Array.from(list, item.encode)));
    }
    case 'struct': {
      const members = type.members.map(([name, member]) => [name, encodingFor(member)] as const);
      const each = <T>(pick: (member: Encoding, name: string) => T) =>
        Object.fromEntries(members.map(([name, member]) => [name, pick(member, name)]));
      return encoding(db.STRUCT(each((member) => member.type)), (record) =>
        db.structValue(each((member, name) => member.encode(memberOf(record, name)))),
      );
    }
    default:
      return encoding(db.VARCHAR, asText);
  }
}
