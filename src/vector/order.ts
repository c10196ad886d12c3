import type { Field } from './table.js';
import { isMissing } from './values.js';

/** Text sorts after numbers, since the two cannot be compared. */
function compare(a: unknown, b: unknown): number {
  const kinds = Number(typeof a === 'string') - Number(typeof b === 'string');
  return kinds || ((a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0);
}

export function signOf(direction: unknown): number {
  if (direction === 'asc' || direction === 'desc') return direction === 'asc' ? 1 : -1;
  throw new TypeError(`sort takes 'asc' or 'desc' as its second argument, not ${String(direction)}.`);
}

/** Compares two places by a column. Rows with no value come last in either direction. */
export function byField({ column: { values }, rows }: Field, sign: number): (a: number, b: number) => number {
  return (a, b) => {
    const [first, second] = [values[rows[a]], values[rows[b]]];
    if (isMissing(first) || isMissing(second)) return Number(isMissing(first)) - Number(isMissing(second));
    return sign * compare(first, second);
  };
}
