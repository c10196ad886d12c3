import { digestOf, keyOf, Unkeyable } from './key.js';
import type { Closure, Site } from './site.js';

/** The function inside each that `cache` or `footprintCache` gave. */
export const wrapped = new WeakMap<object, object>();

const known = new WeakMap<object, Closure>();
const tables = new WeakMap<Site['topLevel'], Record<string, Closure>>();
/** The sites of the cached functions, whose locals count wherever those functions are used. */
const sites = new WeakMap<object, Site>();

export function noteSite(fn: object, site: Site): void {
  sites.set(fn, site);
  if (site.given) known.set(fn, site.given);
}

function learnLocals({ locals }: Site): void {
  for (const [current, closure] of locals) {
    try {
      known.set(current() as object, closure);
    } catch {
      // Not declared yet, so it cannot be called either.
    }
  }
}

function closureOf(fn: object, { topLevel }: Site): Closure | undefined {
  const inner = wrapped.get(fn);
  if (inner) return ['', [['', () => inner]]];
  if (sites.has(fn)) learnLocals(sites.get(fn)!);
  if (typeof fn !== 'function') return undefined;
  if (!tables.has(topLevel)) tables.set(topLevel, topLevel());
  return known.get(fn) ?? tables.get(topLevel)![digestOf(Function.prototype.toString.call(fn))];
}

/** The same for a function each time that it is made, whatever it closes over. */
export function familyOf(fn: object, site: Site): string {
  const [code, reads] = closureOf(fn, site) ?? ['', []];
  // Without the digits that esbuild adds to tell names apart.
  return digestOf(`${code} ${reads.map(([name]) => name.replace(/^([^.]*?)\d+(?=\.|$)/, '$1')).join()}`);
}

/** A digest of a function's code and of all that it closes over, as that is now. */
export function closureKey(fn: object, site: Site): string {
  try {
    return keyOf(fn, (found) => closureOf(found, site));
  } catch (error) {
    if (!(error instanceof Unkeyable)) throw error;
    const message = error.variable
      ? `The cached function uses "${error.variable}", which holds ${error.message}, and cache cannot tell when that changes. ` +
        'Make it inside the cached function, or use only plain data taken from it.'
      : 'cache cannot see what this function closes over. Write it in place, as in cache((year) => load(year)).';
    throw new TypeError(message, { cause: error });
  }
}
