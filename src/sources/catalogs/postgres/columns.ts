import { narrowInteger } from '../../../vector/values.js';
import { quoteName } from '../../sql/tokens.js';
import type { ColumnType } from '../../tables/source.js';
import type { Query } from './connection.js';

export interface Column {
  name: string;
  /** The quoted name. */
  sql: string;
  /** PostgreSQL's name for the type, or for a domain's base type. */
  type: string;
  isArray: boolean;
  /** 0 if the column declares none. */
  srid: number;
}

interface Reading {
  type: ColumnType;
  select?(column: string): string;
  parse(text: string): unknown;
}

export const RELATIONS = `pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  AND c.relkind IN ('r', 'p', 'v', 'm', 'f')`;

/** Empty if there is no such table. */
export async function columnsOf(query: Query, namespace: string, table: string): Promise<Column[]> {
  const rows = await query(
    `SELECT a.attname, b.typname, b.typcategory,
       format_type(b.oid, CASE t.typtype WHEN 'd' THEN t.typtypmod ELSE a.atttypmod END)
     FROM ${RELATIONS} JOIN pg_attribute a ON a.attrelid = c.oid JOIN pg_type t ON t.oid = a.atttypid
     JOIN pg_type b ON b.oid = CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.oid END
     WHERE n.nspname = $1 AND c.relname = $2 AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`,
    [namespace, table],
  );
  return (rows as string[][]).map(([name, type, category, declared]) => ({
    name,
    sql: quoteName(name),
    type,
    isArray: category === 'A',
    srid: Number(/,(\d+)\)$/.exec(declared)?.[1] ?? (type === 'geography' ? 4326 : 0)),
  }));
}

function toNumber(text: string): number | bigint {
  const whole = /^(-?\d+)(\.0*)?$/.exec(text);
  return whole ? narrowInteger(BigInt(whole[1])) : Number(text);
}

const toNumbers = (value: unknown): unknown =>
  Array.isArray(value) ? value.map(toNumbers) : value === null ? null : toNumber(value as string);

export const fromHex = (text: string): Uint8Array => Buffer.from(text.slice(2), 'hex');

const NUMBER: Reading = { type: 'number', parse: Number };
const NESTED: Reading = { type: 'json', select: (column) => `to_json(${column})`, parse: JSON.parse };
const EXACT_ARRAY: Reading = {
  type: 'json',
  select: (column) => `to_json(${column}::text[])`,
  parse: (text) => toNumbers(JSON.parse(text)),
};
// The epoch depends on neither the server's time zone nor its date style.
const DATE: Reading = {
  type: 'date',
  select: (column) => `floor(extract(epoch FROM ${column}) * 1000)`,
  parse: (text) => (Number.isFinite(Number(text)) ? new Date(Number(text)) : null),
};
const SHAPE: Reading = { type: 'geometry', select: (column) => `ST_AsText(${column})`, parse: String };

const READINGS = new Map<string, Reading>(
  Object.entries({
    bool: { type: 'boolean', parse: (text: string) => text === 't' },
    bytea: { type: 'bytes', parse: fromHex },
    int2: NUMBER,
    int4: NUMBER,
    int8: { type: 'bigint', parse: toNumber },
    float4: NUMBER,
    float8: NUMBER,
    numeric: { type: 'number', parse: toNumber },
    date: DATE,
    timestamp: DATE,
    timestamptz: DATE,
    json: NESTED,
    jsonb: NESTED,
    _int8: EXACT_ARRAY,
    _numeric: EXACT_ARRAY,
    geometry: SHAPE,
    geography: SHAPE,
  } satisfies Record<string, Reading>),
);

export const readingOf = ({ type, isArray }: Column): Reading =>
  READINGS.get(type) ?? (isArray ? NESTED : { type: 'string', parse: String });
