import { checkOptions } from '../base/suggest.js';

/** `checkOptions` for a reader, which is often handed the area itself, or all that `run` is given. */
export function checkReadOptions(reader: string, options: unknown, known: readonly string[]): void {
  const given = Object(options) as object;
  const isBounds = Array.isArray(given) && given.length === 4;
  if (isBounds || 'bufferedBounds' in given || ('area' in given && 'params' in given)) {
    throw new TypeError(
      `${reader} takes the area as one of its options: write { area${isBounds ? ': bounds' : ''} }.`,
    );
  }
  checkOptions(reader, options, known);
}
