import type { DataType, Vector } from 'apache-arrow';
import { lazyPackage } from '../base/lazy.js';
import type { GeoFrame } from './frame.js';
import { geometryAt } from './rows.js';
import { rowFields, valuesOf } from './table.js';
import { asText, columnType, fitsIn, memberOf, type ValueType } from './value-type.js';
import { isMissing } from './values.js';
import { writeWkb } from './wkb.js';

const arrow = lazyPackage<typeof import('apache-arrow')>('apache-arrow');

const GEOARROW_WKB = new Map([
  ['ARROW:extension:name', 'geoarrow.wkb'],
  ['ARROW:extension:metadata', JSON.stringify({ crs: 'OGC:CRS84', crs_type: 'authority_code' })],
]);

type Convert = (value: never) => unknown;

const orNull = (convert: Convert) => (value: unknown) => (isMissing(value) ? null : convert(value as never));

/** The Arrow type for some values, and how to turn one into what its builder takes. */
function plan(type: ValueType): [DataType, Convert] {
  const { Binary, Bool, Field, Float64, Int64, List, Struct, TimestampMillisecond, Uint64, Utf8 } = arrow();
  switch (type.kind) {
    case 'boolean':
      return [new Bool(), Boolean];
    case 'double':
      return [new Float64(), Number];
    case 'date':
      return [new TimestampMillisecond('UTC'), Number];
    case 'bytes':
      return [new Binary(), (bytes) => bytes];
    case 'integer':
      if (fitsIn(type, 64)) return [new Int64(), BigInt];
      return fitsIn(type, 64, false) ? [new Uint64(), BigInt] : [new Utf8(), asText];
    case 'list': {
      const [item, convert] = plan(type.item);
      return [
        new List(new Field('item', item, true)),
        (list: unknown[]) => Array.from(list, orNull(convert)),
      ];
    }
    case 'struct': {
      const members = type.members.map(([name, member]) => [name, ...plan(member)] as const);
      return [
        new Struct(members.map(([name, member]) => new Field(name, member, true))),
        (record) => members.map(([name, , convert]) => orNull(convert)(memberOf(record, name))),
      ];
    }
    default:
      return [new Utf8(), asText];
  }
}

function vectorOf(values: ArrayLike<unknown>, valueType: ValueType): Vector {
  const [type, convert] = plan(valueType);
  const builder = arrow().makeBuilder({ type, nullValues: [null] });
  const cell = orNull(convert);
  for (let row = 0; row < values.length; row++) builder.append(cell(values[row]));
  return builder.finish().toVector();
}

/** An Arrow IPC file (Feather 2), with the geometry as geoarrow.wkb in the last column. */
export function encodeArrow({ table }: GeoFrame): Uint8Array {
  const { Field, makeData, RecordBatch, Schema, Struct, Table, tableToIPC } = arrow();
  const { length } = table;
  const columns = rowFields(table).map((field) => {
    const vector = vectorOf(valuesOf(field), columnType(field.column));
    return { vector, field: new Field(field.name, vector.type, true) };
  });
  if (table.shapes) {
    const shapes = Array.from({ length }, (_, place) => {
      const geometry = geometryAt(table, place);
      return geometry && writeWkb(geometry);
    });
    const vector = vectorOf(shapes, { kind: 'bytes' });
    columns.push({ vector, field: new Field('geometry', vector.type, true, GEOARROW_WKB) });
  }
  const fields = columns.map(({ field }) => field);
  const children = columns.map(({ vector }) => vector.data[0]);
  const rows = makeData({ type: new Struct(fields), length, nullCount: 0, children });
  return tableToIPC(new Table(new RecordBatch(new Schema(fields), rows)), 'file');
}
