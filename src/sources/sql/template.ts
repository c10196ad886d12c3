import { GeoFrame } from '../../vector/frame.js';
import { isGeometry } from '../../vector/input/records.js';
import type { Table } from '../../vector/table.js';
import { isList } from '../../vector/value-type.js';
import { isRecord, preview } from '../../vector/values.js';
import { writeWkb } from '../../vector/wkb.js';
import { Bindings } from './bindings.js';
import { quoteName, tokensOf } from './tokens.js';

/** A name that `sql.identifier` has checked. */
export class SqlIdentifier {
  readonly #name: string;

  /** @internal */
  constructor(name: string) {
    this.#name = name;
  }

  /** @internal */
  get quoted(): string {
    return quoteName(this.#name);
  }
}

export interface Query {
  text: string;
  bindings: Bindings;
  /** The frames in it, with the names that they have in `text`. */
  tables: Map<Table, string>;
}

const isBindable = (value: unknown): boolean =>
  typeof value === 'object'
    ? value === null || isList(value) || isRecord(value) || (value instanceof Date && !Number.isNaN(+value))
    : typeof value !== 'function' && typeof value !== 'symbol';

function standIn(value: unknown, { text, bindings, tables }: Query, after: string): string {
  if (value instanceof SqlIdentifier) return value.quoted;
  if (value instanceof GeoFrame) {
    if (!tables.has(value.table)) tables.set(value.table, `frame${tables.size + 1}`);
    return tables.get(value.table)!;
  }
  if (value instanceof Promise) {
    value.catch(() => {});
    throw new TypeError('A value in sql is a promise. Await it first.');
  }
  if (!isBindable(value)) throw new TypeError(`${preview(value)} cannot be a value in sql.`);
  if (isGeometry(value)) return `ST_GeomFromWKB(${bindings.add(writeWkb(value as never))})`;
  if (!isList(value) || value instanceof Uint8Array) return bindings.add(value);
  const items = [...value];
  if (items.length > 0 && items.every((item) => item instanceof SqlIdentifier)) {
    return items.map(({ quoted }) => quoted).join(', ');
  }
  // Written out, a list with no value takes its type from where it is used.
  const list = items.some((item) => item != null) ? bindings.add(items) : `[${items.map(() => 'NULL')}]`;
  return /\bin\s*\(\s*$/i.test(text) && /^\s*\)/.test(after) ? `SELECT unnest(${list})` : list;
}

/** The text of a template, with a placeholder or a name wherever it has a value. */
export function compile(strings: TemplateStringsArray, values: unknown[]): Query {
  if (!Array.isArray(strings?.raw)) {
    throw new TypeError('sql is a template tag: write sql`SELECT … ${value}`, not sql(text).');
  }
  // Raw, so that a backslash means what it does in SQL, as in the pattern '\d+'.
  const parts = strings.raw.map((part) => part.replace(/\\(`|\$(?=\{))/g, '$1'));
  const query: Query = { text: parts[0], bindings: new Bindings(), tables: new Map() };
  values.forEach((value, at) => {
    const { kind } = tokensOf(`${query.text} ?`).at(-1)!;
    if (kind === 'quoted') {
      throw new TypeError(
        `A value in sql is inside quotes, after ${query.text.slice(-30).trim()}. Values are bound, so drop ` +
          "the quotes: name = ${name}, or LIKE ${'%' + text + '%'}. For a column, use sql.identifier.",
      );
    }
    const after = parts[at + 1];
    query.text += ` ${kind === 'comment' ? '' : standIn(value, query, after)} ${after}`;
  });
  return query;
}
