import { distance } from 'fastest-levenshtein';

const fold = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');

function isSwap(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return a.slice(0, at) + a[at + 1] + a[at] + a.slice(at + 2) === b;
}

/**
 * The known name that `name` is plainly a misspelling of. Short names must match but for case and
 * separators, since one edit turns most of them into another word.
 */
export function closestName(name: string, known: Iterable<string>): string | undefined {
  const typed = fold(name);
  let best: string | undefined;
  let bestEdits = Infinity;
  for (const candidate of known) {
    const meant = fold(candidate);
    const allowed = meant.length >= 9 ? 2 : meant.length >= 5 ? 1 : 0;
    if (Math.abs(meant.length - typed.length) > allowed) continue;
    const swapped = meant.length >= 4 && meant !== typed && isSwap(typed, meant);
    const edits = swapped ? 1 : distance(typed, meant);
    if ((swapped || edits <= allowed) && edits < bestEdits) [best, bestEdits] = [candidate, edits];
  }
  return best;
}

/** The end of an "unknown name" message: a suggestion if there is one, else the choices. */
export function hint(name: string, known: Iterable<string>): string {
  const names = [...known];
  const meant = closestName(name, names);
  if (meant !== undefined) return `Did you mean "${meant}"?`;
  if (names.length === 0) return 'There are none.';
  return `Choose from: ${names.slice(0, 40).join(', ')}${names.length > 40 ? ', …' : ''}.`;
}

/** Refuses misspelt options, which nothing else catches in a UDF because it is not type-checked. */
export function checkOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${owner} takes its options as an object, with any of: ${known.join(', ')}.`);
  }
  for (const name in options) {
    if (!known.includes(name)) throw new TypeError(`${owner} has no option "${name}". ${hint(name, known)}`);
  }
}
