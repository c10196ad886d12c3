import { doubt } from '../base/doubts.js';
import { checkOptions } from '../base/suggest.js';
import { GeoFrame, type LooseRow, type Row } from './frame.js';
import { fieldNamed, takeWhere } from './table.js';
import { parseTime } from './time-text.js';
import { isMissing, isRecord, narrowInteger, preview } from './values.js';

/** What a cell is compared with. `null` stands for no value. */
export type WhereValue = string | number | bigint | boolean | Date | null;

/** Tests of one column, which must all hold. */
export type WhereTests = {
  /** Equal. The text `'3'` is not the number 3. */
  eq?: WhereValue;
  /** Anything else, no value included. */
  ne?: WhereValue;
  /** One of these. */
  in?: readonly WhereValue[];
  /** Greater than. */
  gt?: WhereValue;
  /** At least. */
  gte?: WhereValue;
  /** Less than. */
  lt?: WhereValue;
  /** At most. */
  lte?: WhereValue;
};

/** Conditions by column, which must all hold, or a function of the row. Undefined ones are skipped. */
export type Where<R = LooseRow> =
  { [Name in keyof R]?: WhereValue | readonly WhereValue[] | WhereTests } | ((row: Row<R>) => unknown);

/** The normal form, for readers to push down. `null` stands for no value, and `out` matches it too. */
export type Condition =
  | { column: string; op: 'in' | 'out'; values: readonly WhereValue[] }
  | { column: string; op: 'gt' | 'gte' | 'lt' | 'lte'; value: Exclude<WhereValue, null> };

const ORDERS = {
  gt: (cell: number, limit: number) => cell > limit,
  gte: (cell: number, limit: number) => cell >= limit,
  lt: (cell: number, limit: number) => cell < limit,
  lte: (cell: number, limit: number) => cell <= limit,
};
const OPERATORS = ['eq', 'ne', 'in', ...Object.keys(ORDERS)];

function toCondition(column: string, op: string, operand: unknown): Condition {
  const refuse = (wanted: string): never => {
    throw new TypeError(`where.${column}: ${op} takes ${wanted}, not ${preview(operand)}.`);
  };
  const values = (op !== 'in' ? [operand] : Array.isArray(operand) ? operand : refuse('an array')).map(
    (value) => {
      if (value === null) return null;
      const isPlain =
        value instanceof Date || ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
      return isPlain && !isMissing(value)
        ? (value as WhereValue)
        : refuse('text, numbers, booleans, dates or null');
    },
  );
  if (!(op in ORDERS)) return { column, op: op === 'ne' ? 'out' : 'in', values };
  return { column, op: op as keyof typeof ORDERS, value: values[0] ?? refuse('a value to compare with') };
}

export function toConditions(where: unknown): Condition[] {
  if (!isRecord(where)) {
    throw new TypeError(
      `where takes an object such as { mag: { gte: 3 } }, or a function, not ${preview(where)}.`,
    );
  }
  return Object.entries(where).flatMap(([column, wanted]) => {
    const tests = isRecord(wanted) ? wanted : { [Array.isArray(wanted) ? 'in' : 'eq']: wanted };
    checkOptions(`where.${column}`, tests, OPERATORS);
    const given = Object.entries(tests).filter(([, operand]) => operand !== undefined);
    return given.map(([op, operand]) => toCondition(column, op, operand));
  });
}

/** Makes equal values identical. */
function comparable(value: unknown): unknown {
  if (isMissing(value)) return null;
  if (typeof value === 'bigint') return narrowInteger(value);
  return value instanceof Date ? value.getTime() : value;
}

/** Beside a date, text is read as a time. Text with no digit, such as "unknown", matches no time. */
function comparableTime(value: unknown, column: string): unknown {
  if (typeof value !== 'string') return comparable(value);
  const time = parseTime(value);
  if (!Number.isNaN(time)) return time;
  if (!/\d/.test(value)) return value;
  throw new Error(
    `where.${column} compares times, but ${preview(value)} is not written as 2024-01-31 or 2024-01-31T09:30Z. Write it so, or give where a function.`,
  );
}

/** The test of a cell that has been made comparable, as the operands are by `convert`. */
function valueTest(condition: Condition, convert: (value: unknown) => unknown): (value: unknown) => boolean {
  if ('values' in condition) {
    const values = new Set(condition.values.map(convert));
    return (value) => values.has(value) === (condition.op === 'in');
  }
  const [limit, isOrdered] = [convert(condition.value), ORDERS[condition.op]];
  // As in SQL, no value is neither more nor less. Text is never compared with a number.
  return (value) =>
    value !== null &&
    (typeof value === 'string') === (typeof limit === 'string') &&
    isOrdered(value as number, limit as number);
}

const operandsOf = (condition: Condition): readonly WhereValue[] =>
  'values' in condition ? condition.values : [condition.value];

function cellTest(condition: Condition): (cell: unknown) => boolean {
  const hasDate = operandsOf(condition).some((value) => value instanceof Date);
  const asTime = (value: unknown): unknown => comparableTime(value, condition.column);
  const plainTest = valueTest(condition, comparable);
  let timeTest: typeof plainTest | undefined;
  return (cell) =>
    hasDate || cell instanceof Date
      ? (timeTest ??= valueTest(condition, asTime))(asTime(cell))
      : plainTest(comparable(cell));
}

const KINDS: Record<string, string> = {
  string: 'text',
  number: 'numbers',
  bigint: 'numbers',
  boolean: 'booleans',
};
const SAMPLE_CELLS = 1000;

/** For a condition that no cell matched. Dates are of no kind here, as text is read as one. */
function doubtKinds(condition: Condition, cells: ArrayLike<unknown>): void {
  const given = operandsOf(condition).flatMap((value) => (value === null ? [] : [KINDS[typeof value]]));
  if (given.length === 0 || !given.every(Boolean)) return;
  let held: string | undefined;
  for (let at = 0; at < Math.min(cells.length, SAMPLE_CELLS); at++) {
    if (isMissing(cells[at])) continue;
    held = KINDS[typeof cells[at]];
    if (!held || given.includes(held)) return;
  }
  if (!held) return;
  const { column } = condition;
  doubt(
    `where.${column} is given ${given[0]}, but the column holds ${held}, and the two never match. Give it ${held}.`,
  );
}

export function applyConditions(frame: GeoFrame, conditions: readonly Condition[]): GeoFrame {
  let { table } = frame;
  for (const condition of conditions) {
    const { column, rows } = fieldNamed(table, condition.column);
    const holds = cellTest(condition);
    table = takeWhere(table, (place) => holds(column.values[rows[place]]));
    if (table.length === (condition.op === 'out' ? rows.length : 0)) doubtKinds(condition, column.values);
  }
  return table === frame.table ? frame : new GeoFrame(table);
}
