import { hint } from '../base/suggest.js';
import type { GeometryColumn } from './geometry/column.js';

/** Values that never change, shared by every frame that derives from the first. */
export interface Column {
  /** A plain or typed array. It may end early or have holes, where rows have no value. */
  readonly values: ArrayLike<unknown>;
  /** The same object for columns that were made together; what they share is kept under it. */
  readonly family: object;
}

/** A column as one frame sees it: the value at place `i` is `column.values[rows[i]]`. */
export interface Field {
  readonly name: string;
  readonly column: Column;
  readonly rows: Uint32Array;
}

export interface Shapes {
  readonly column: GeometryColumn;
  readonly rows: Uint32Array;
  /** Whether `rows` is every row of the column, in order. */
  readonly isWhole: boolean;
}

/** The inside of a frame. Deriving one copies row numbers, never values. */
export interface Table {
  readonly length: number;
  readonly fields: readonly Field[];
  /** The features' ids, which are not among the columns. */
  readonly ids?: Field;
  readonly shapes?: Shapes;
  /** It came from no rows at all, so no column name can be called wrong. */
  readonly isSchemaless?: boolean;
  /** It was made from a result's plain values, to be encoded once. */
  readonly isOneOff?: boolean;
}

export type NamedValues = Iterable<readonly [name: string, values: ArrayLike<unknown>]>;

export function rowsUpTo(length: number): Uint32Array {
  const rows = new Uint32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}

/** `name`, or the first of `name_1`, `name_2` and so on that is not taken. */
export function freeName(name: string, taken: readonly string[]): string {
  let free = name;
  for (let suffix = 1; taken.includes(free); suffix++) free = `${name}_${suffix}`;
  return free;
}

export const namesOf = (table: Table): string[] => table.fields.map(({ name }) => name);

/** Moves a column out of the way of something else that needs its name. */
export function vacate(table: Table, name: string): Table {
  const rename = (field: Field): Field => ({ ...field, name: freeName(name, namesOf(table)) });
  return { ...table, fields: table.fields.map((field) => (field.name === name ? rename(field) : field)) };
}

export function withShapes(table: Table, column: GeometryColumn, rows = rowsUpTo(table.length)): Table {
  return { ...vacate(table, 'geometry'), shapes: { column, rows, isWhole: true } };
}

/** Takes the arrays over, without copying them. */
export function makeTable(
  length: number,
  columns: NamedValues,
  geometry?: GeometryColumn,
  ids?: ArrayLike<unknown>,
): Table {
  const [rows, family] = [rowsUpTo(length), {}];
  const fields = Array.from(columns, ([name, values]) => ({ name, column: { values, family }, rows }));
  const table = {
    length,
    fields,
    ids: ids && { name: 'id', column: { values: ids, family }, rows },
    isSchemaless: length === 0 && fields.length === 0,
  };
  return geometry ? withShapes(table, geometry, rows) : table;
}

/** The rows at `places`, in that order. */
export function take(table: Table, places: Uint32Array): Table {
  const taken = new Map<Uint32Array, Uint32Array>();
  const pick = (rows: Uint32Array): Uint32Array => {
    let picked = taken.get(rows);
    if (picked) return picked;
    taken.set(rows, (picked = new Uint32Array(places.length)));
    for (let at = 0; at < places.length; at++) picked[at] = rows[places[at]];
    return picked;
  };
  const pickField = ({ name, column, rows }: Field): Field => ({ name, column, rows: pick(rows) });
  const { fields, ids, shapes, isSchemaless } = table;
  return {
    length: places.length,
    fields: fields.map(pickField),
    ids: ids && pickField(ids),
    shapes: shapes && { column: shapes.column, rows: pick(shapes.rows), isWhole: false },
    isSchemaless,
  };
}

export function takeWhere(table: Table, keep: (place: number) => unknown): Table {
  const places = new Uint32Array(table.length);
  let count = 0;
  for (let place = 0; place < table.length; place++) if (keep(place)) places[count++] = place;
  return count === table.length ? table : take(table, places.subarray(0, count));
}

/** Adds a column with a value for each place, or replaces the one of that name where it stands. */
export function withValues(table: Table, name: string, values: ArrayLike<unknown>): Table {
  const [added] = makeTable(table.length, [[name, values]]).fields;
  const fields = table.fields.map((field) => (field.name === name ? added : field));
  return { ...table, fields: fields.includes(added) ? fields : [...fields, added] };
}

/** The ids as a column: `id`, or `feature_id` if there is a column called `id`. */
export function idField(table: Table): Field | undefined {
  if (!table.ids) return undefined;
  const names = namesOf(table);
  return names.includes('id') ? { ...table.ids, name: freeName('feature_id', names) } : table.ids;
}

/** What a flat row holds besides its geometry. */
export function rowFields(table: Table): readonly Field[] {
  const ids = idField(table);
  return ids ? [ids, ...table.fields] : table.fields;
}

export function fieldNamed(table: Table, name: string): Field {
  const fields = rowFields(table);
  const field = fields.find((candidate) => candidate.name === name);
  if (field) return field;
  // The name must go on working once the column called `id` has been left out.
  if (name === 'feature_id' && table.ids) return table.ids;
  if (table.isSchemaless) return makeTable(0, [[name, []]]).fields[0];
  const names = fields.map((candidate) => candidate.name);
  throw new Error(`There is no column "${String(name)}". ${hint(String(name), names)}`);
}

/** A copy of a field's values, place by place, in an array of the same kind. */
export function valuesOf({ column: { values }, rows }: Field): ArrayLike<unknown> {
  const Kind = (ArrayBuffer.isView(values) ? values.constructor : Array) as ArrayConstructor;
  const copy = Buffer.isBuffer(values) ? new Uint8Array(rows.length) : new Kind(rows.length);
  for (let place = 0; place < rows.length; place++) copy[place] = values[rows[place]];
  return copy;
}
