import type { Field } from './table.js';
import { isMissing } from './values.js';

/** Text sorts after numbers, since the two cannot be compared. */
function compare(a: unknown, b: unknown): number {
  const kinds = Number(typeof a === 'string') - Number(typeof b === 'string');
  return kinds || ((a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0);
}

/** Compares two places by a column. Rows with no value come last in either direction. */
export function byField(
  { column: { values }, rows }: Field,
  direction: unknown,
): (a: number, b: number) => number {
  if (direction !== 'asc' && direction !== 'desc') {
    throw new TypeError(`sort takes 'asc' or 'desc' after the column name, not ${String(direction)}.`);
  }
  const sign = direction === 'asc' ? 1 : -1;
  return (a, b) => {
    const [first, second] = [values[rows[a]], values[rows[b]]];
    if (isMissing(first) || isMissing(second)) return Number(isMissing(first)) - Number(isMissing(second));
    return sign * compare(first, second);
  };
}
