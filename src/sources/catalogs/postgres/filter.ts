import type { Condition, WhereValue } from '../../../vector/where.js';
import { SIGNS } from '../../sql/tokens.js';
import type { Column } from './columns.js';

/** Adds a parameter, and gives its placeholder. */
export type Bind = (value: unknown, type: string) => string;

/** The type in which PostgreSQL compares a value with a column just as `applyConditions` does. */
function sharedType({ type }: Column, value: WhereValue): string | undefined {
  if (typeof value === 'boolean') return type === 'bool' ? type : undefined;
  if (typeof value === 'string') {
    return /^(text|varchar)$/.test(type) && !/[\0\p{Surrogate}]/u.test(value) ? 'text' : undefined;
  }
  if (type === 'float8' && typeof value === 'number') return type;
  const isWhole =
    typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value);
  return isWhole && /^int[248]$/.test(type) ? 'int8' : undefined;
}

/** A bound that is a little wide, for cells that are rounded when they are read. */
function looseBound({ sql, type }: Column, isLower: boolean, value: WhereValue, bind: Bind) {
  const [sign, outward] = isLower ? ['>=', -1] : ['<=', 1];
  if (typeof value === 'number' && Math.abs(value) < 1e300 && /^(int[248]|float4|numeric)$/.test(type)) {
    return `${sql} ${sign} ${bind(value + outward * (Math.abs(value) * 1e-6 + 1e-30), 'numeric')}`;
  }
  if (!(value instanceof Date) || !/^(date|timestamp(tz)?)$/.test(type)) return undefined;
  if (value.getUTCFullYear() < 2 || value.getUTCFullYear() > 9998) return undefined;
  const time = new Date(value.getTime() + outward).toISOString();
  return `${sql} ${sign} ${bind(time, type === 'date' ? 'timestamp' : type)}`;
}

/** SQL that keeps at least the rows that match, or undefined. The scan applies the condition again. */
export function conditionSql(column: Column, condition: Condition, bind: Bind): string | undefined {
  const { sql } = column;
  if (!('values' in condition)) {
    const { op, value } = condition;
    const type = sharedType(column, value);
    // Collations order text differently from JavaScript.
    if (type && type !== 'text') return `${sql} ${SIGNS[op]} ${bind(value, type)}`;
    return looseBound(column, op.startsWith('g'), value, bind);
  }
  const values = condition.values.filter((value) => value !== null);
  const hasNull = values.length < condition.values.length;
  if (condition.op === 'out' && hasNull) return `${sql} IS NOT NULL`;
  const types = values.map((value) => sharedType(column, value));
  const [type] = types;
  // NaN counts as no value, but is not NULL.
  if (!type || types.includes(undefined) || (hasNull && type === 'float8')) return undefined;
  const list = bind(values, `${type}[]`);
  if (condition.op === 'in') return `(${sql} = ANY(${list})${hasNull ? ` OR ${sql} IS NULL` : ''})`;
  return `(${sql}${type === 'text' ? ' COLLATE "C"' : ''} <> ALL(${list}) OR ${sql} IS NULL)`;
}
