import type { Condition } from '../../vector/where.js';
import { SIGNS } from '../sql/tokens.js';
import { marginFor, type Search, widened } from '../by-area.js';

export interface Filter {
  sql: string;
  values: unknown[];
}

const MAX_LISTED = 500;
const NUMERIC_TYPE = /^((TINY|SMALL|MEDIUM|BIG)?INT|INTEGER|REAL|FLOAT|DOUBLE)$/;

const isExactNumber = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) < 2 ** 53;
/** Other text may be stored in another encoding than it is compared in. */
const isAscii = (value: unknown): boolean => typeof value === 'string' && /^[ -~]*$/.test(value);

/** SQL that keeps at least the rows that match. Nothing where SQLite might judge differently. */
export function conditionFilter(condition: Condition, column: string, type: string): Filter[] {
  const isNumeric = NUMERIC_TYPE.test(type);
  if ('value' in condition) {
    const { op, value } = condition;
    return isNumeric && isExactNumber(value) ? [{ sql: `${column} ${SIGNS[op]} ?`, values: [value] }] : [];
  }
  const values = condition.values.filter((value) => value !== null);
  const isSafe = values.length <= MAX_LISTED && values.every(isNumeric ? isExactNumber : isAscii);
  if (condition.op === 'out' || !isSafe) return [];
  const orNull = values.length < condition.values.length ? ` OR ${column} IS NULL` : '';
  return [{ sql: `(${column} IN (${values.map(() => '?').join(', ')})${orNull})`, values }];
}

/** The width and height of an R-tree entry, added. */
export const SPAN = '(maxx - minx + maxy - miny)';

/** The tree is searched with the margin of its largest shape; each entry is then held to its own. */
export function areaFilter({ boxes, bend }: Search, key: string, tree: string, largestSpan: number): Filter {
  const overlaps = (margin: string): string =>
    `maxx${margin && ` + ${margin}`} >= ? AND maxy${margin && ` + ${margin}`} >= ? AND ` +
    `minx${margin && ` - ${margin}`} <= ? AND miny${margin && ` - ${margin}`} <= ?`;
  const own = overlaps(bend > 0 ? `${SPAN} * min(1, ${SPAN} * ${bend})` : '');
  const selects = boxes.map(() => `SELECT id FROM ${tree} WHERE ${overlaps('')} AND ${own}`);
  return {
    sql: `${key} IN (${selects.join(' UNION ALL ')})`,
    values: boxes.flatMap((box) => [...widened(box, marginFor(largestSpan, bend)), ...box]),
  };
}
