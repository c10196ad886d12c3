import { quoteName, quoteText } from '../../sql/tokens.js';
import type { ColumnType } from '../../tables/source.js';

export type DataType =
  string | { type: string; element?: DataType; key?: DataType; value?: DataType; fields?: Field[] };

export interface Field {
  id: number;
  name: string;
  type: DataType;
}

const INTEGERS = ['TINYINT', 'SMALLINT', 'INT', 'BIGINT'];
const ALIASES: Record<string, string> = {
  INTEGER: 'INT',
  CHAR: 'STRING',
  VARCHAR: 'STRING',
  BINARY: 'BYTES',
  VARBINARY: 'BYTES',
  TIMESTAMP_LTZ: 'TIMESTAMP',
};
const COLUMN_TYPES: Record<string, ColumnType> = {
  BOOLEAN: 'boolean',
  TINYINT: 'number',
  SMALLINT: 'number',
  INT: 'number',
  BIGINT: 'bigint',
  FLOAT: 'number',
  DOUBLE: 'number',
  DECIMAL: 'number',
  STRING: 'string',
  TIME: 'string',
  BYTES: 'bytes',
  DATE: 'date',
  TIMESTAMP: 'date',
};

const textOf = (type: DataType): string =>
  (typeof type === 'string' ? type : type.type).replace(' NOT NULL', '');
const sizesOf = (type: DataType): number[] => (textOf(type).match(/\d+/g) ?? []).map(Number);

/** The type's name without its sizes, such as `DECIMAL`. */
export function kindOf(type: DataType): string {
  const [word] = textOf(type).split(/\W/);
  return ALIASES[word] ?? word;
}

export const columnType = (type: DataType): ColumnType => COLUMN_TYPES[kindOf(type)] ?? 'json';

export const hasNanoseconds = (type: DataType): boolean =>
  kindOf(type) === 'TIMESTAMP' && sizesOf(type)[0] > 6;

export const isNumeric = (type: DataType): boolean => [...INTEGERS, 'FLOAT', 'DOUBLE'].includes(kindOf(type));

export function sqlType(type: DataType, column: string): string {
  const kind = kindOf(type);
  const inner = (part: DataType): string => sqlType(part, column);
  if (typeof type !== 'string') {
    if (kind === 'ARRAY') return `${inner(type.element!)}[]`;
    if (kind === 'MULTISET') return `MAP(${inner(type.element!)}, INT)`;
    if (kind === 'MAP') return `MAP(${inner(type.key!)}, ${inner(type.value!)})`;
    if (kind === 'ROW')
      return `STRUCT(${type.fields!.map((it) => `${quoteName(it.name)} ${inner(it.type)}`).join(', ')})`;
  }
  if (!(kind in COLUMN_TYPES)) {
    throw new Error(
      `The column "${column}" has the Paimon type ${kind}, which is not supported. Leave it out with columns.`,
    );
  }
  const [precision = 10, scale = 0] = sizesOf(type);
  if (kind === 'DECIMAL') return `DECIMAL(${precision}, ${scale})`;
  return kind === 'BYTES' ? 'BLOB' : kind;
}

/** Whether every value stays the same. Java and DuckDB round, cut and print differently in other casts. */
function isWidening(from: DataType, to: DataType): boolean {
  const [was, is] = [kindOf(from), kindOf(to)];
  const [[oldSize, oldScale = 0], [size, scale = 0]] = [sizesOf(from), sizesOf(to)];
  if (textOf(from) === textOf(to)) return true;
  if (INTEGERS.includes(was))
    return INTEGERS.indexOf(is) >= INTEGERS.indexOf(was) || is === 'DOUBLE' || is === 'DECIMAL';
  if (was === 'FLOAT') return is === 'DOUBLE';
  if (was !== is || /^(CHAR|BINARY)/.test(textOf(to))) return false;
  if (was === 'DECIMAL') return scale >= oldScale && size - scale >= oldSize - oldScale;
  if (/LOCAL|LTZ/.test(textOf(from)) !== /LOCAL|LTZ/.test(textOf(to))) return false;
  return (size ?? Infinity) >= (oldSize ?? Infinity);
}

/** SQL that gives a value that was written as `from` the type `to`. Members are matched by field id. */
export function evolve(value: string, from: DataType, to: DataType, column: string, depth = 0): string {
  const cast = (sql: string): string => `CAST(${sql} AS ${sqlType(to, column)})`;
  if (JSON.stringify(from) === JSON.stringify(to)) return cast(value);
  if (typeof from === 'string' && typeof to === 'string' && isWidening(from, to)) return cast(value);
  if (typeof from !== 'string' && typeof to !== 'string' && kindOf(from) === kindOf(to)) {
    const item = `item${depth}`;
    const inner = (sql: string, was: DataType, is: DataType) => evolve(sql, was, is, column, depth + 1);
    if (kindOf(to) === 'ARRAY')
      return cast(`list_transform(${value}, lambda ${item}: ${inner(item, from.element!, to.element!)})`);
    if (kindOf(to) === 'MAP') {
      const entry = `{'key': ${inner(`${item}['key']`, from.key!, to.key!)}, 'value': ${inner(`${item}['value']`, from.value!, to.value!)}}`;
      return cast(`map_from_entries(list_transform(map_entries(${value}), lambda ${item}: ${entry}))`);
    }
    if (kindOf(to) === 'ROW') {
      const members = to.fields!.map(({ id, name, type }) => {
        const old = from.fields!.find((field) => field.id === id);
        return `${quoteText(name)}: ${old ? inner(`${value}[${quoteText(old.name)}]`, old.type, type) : 'NULL'}`;
      });
      return cast(`CASE WHEN ${value} IS NOT NULL THEN {${members.join(', ')}} END`);
    }
  }
  throw new Error(
    `The column "${column}" changed from ${textOf(from)} to ${textOf(to)}, and that change of type is not supported. ` +
      'Rewrite the table, or leave the column out with columns.',
  );
}
