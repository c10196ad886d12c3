import { AsyncLocalStorage } from 'node:async_hooks';
import { checkOptions } from '../../base/suggest.js';
import { type Duration, toSeconds } from '../../base/units.js';
import { packValue, unpackValue } from '../../cache/values.js';
import { madeWith } from '../../h3/given.js';
import { activeScope, currentScope, runInScope } from '../../sources/scope.js';
import { dependOn } from '../compose/link.js';
import { closureKey, familyOf, noteSite, wrapped } from './closures.js';
import type { CacheInfo } from './info.js';
import { argumentsKey, currentValue, digestOf } from './key.js';
import { checkMaxSize, dependenciesOf, freshScope } from './recording.js';
import { type Lookup, memoryShelf, serverShelf, type Shelf } from './shelves.js';
import type { Site } from './site.js';

/** The options of `cache`. */
export interface CacheOptions {
  /** How long a result is reused. The default is 12 hours. */
  maxAge?: Duration;
  /** Keeps this many results in each worker's memory, and none in the server's cache. */
  maxSize?: number;
}

/** A function that `cache` gave. */
export interface Cached<Args extends unknown[], Result> {
  /** Gives a copy of the entry for these arguments, and computes it first if there is none. */
  (...args: Args): Promise<Result>;
  /** Computes again, and replaces the entry. */
  refresh(...args: Args): Promise<Result>;
  /** Gives the function's counts. */
  info(): Promise<CacheInfo>;
  /** Forgets the function's results and counts. */
  clear(): Promise<void>;
}

const DEFAULT_MAX_AGE = 12 * 3600;
const SIZE_OUTSIDE_SERVER = 1024;

/** For each bundle, so that a function which is made anew in each call finds its results. */
const memoryShelves = new WeakMap<object, Map<string, Shelf>>();
/** The keys that the code which runs now is computing. */
const computing = new AsyncLocalStorage<string[]>();
let functionsMade = 0;

function shelfOf(fn: object, site: Site | undefined, maxSize: number | undefined): Shelf {
  if (!site) return memoryShelf(maxSize ?? SIZE_OUTSIDE_SERVER);
  const family = familyOf(fn, site);
  if (maxSize === undefined && activeScope()?.ask) return serverShelf(family);
  const shelves = memoryShelves.get(site.topLevel) ?? new Map<string, Shelf>();
  memoryShelves.set(site.topLevel, shelves);
  const name = `${family} ${maxSize}`;
  if (!shelves.has(name)) shelves.set(name, memoryShelf(maxSize ?? SIZE_OUTSIDE_SERVER));
  return shelves.get(name)!;
}

/**
 * Keeps the results of a slow function, across workers and restarts. The key is its code, its arguments and
 * the values that it closes over. Outside a server it is the arguments alone, and results stay in memory.
 */
export function cache<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
  options?: CacheOptions,
): Cached<Args, Awaited<Result>>;
export function cache(
  fn: (...args: unknown[]) => unknown,
  options: CacheOptions = {},
  site?: Site,
): Cached<unknown[], unknown> {
  if (typeof fn !== 'function')
    throw new TypeError('cache takes a function, as in cache((year) => load(year)).');
  checkOptions('cache', options, ['maxAge', 'maxSize']);
  const maxAge = toSeconds(options.maxAge ?? DEFAULT_MAX_AGE);
  if (maxAge === undefined)
    throw new TypeError("The maxAge of cache is seconds, or a duration such as '30m'.");
  if (options.maxSize !== undefined) checkMaxSize('cache', options.maxSize);
  if (site) noteSite(fn, site);
  else if (activeScope()?.ask) {
    throw new TypeError(
      "cache cannot see what this function closes over. Import cache from 'tilefn' in a file of the UDF, " +
        'and call it directly, as in cache((year) => load(year)).',
    );
  }
  let shelf: Shelf | undefined;
  const ownShelf = (): Shelf => (shelf ??= shelfOf(fn, site, options.maxSize));
  // Without a site, a function's text does not tell it from another that a factory made.
  const serial = String(++functionsMade);
  const surroundings = (): string => (site ? closureKey(fn, site) : serial);

  const call = async (args: unknown[], isRefresh: boolean): Promise<unknown> => {
    const [before, given] = [surroundings(), argumentsKey('cache', args)];
    const key = digestOf(`${before} ${given}`);
    const chain = computing.getStore() ?? [];
    if (chain.includes(key)) throw new Error('A cached function calls itself with the same arguments.');
    const compute: Lookup['compute'] = async () => {
      // While this call waited, others may have changed what its key was made from.
      const isAsKeyed = surroundings() === before && argumentsKey('cache', args) === given;
      const scope = freshScope();
      try {
        const value = await computing.run([...chain, key], () => runInScope(scope, () => fn(...args)));
        const mayKeep = isAsKeyed && surroundings() === before && !scope.signal.aborted;
        return { memo: { body: packValue(value), ...dependenciesOf(scope) }, mayKeep };
      } finally {
        // Whoever catches a failure depends on what caused it.
        dependOn(currentScope(), dependenciesOf(scope));
      }
    };
    const memo = await ownShelf().get({ key, maxAge, isRefresh, compute });
    dependOn(currentScope(), memo);
    const value = unpackValue(memo.body);
    const closedOver = site?.given?.[1].map(([, read]) => currentValue(read));
    return value instanceof Object ? madeWith(value, 'cache()', [args, closedOver]) : value;
  };

  const cached = Object.assign((...args: unknown[]) => call(args, false), {
    refresh: (...args: unknown[]) => call(args, true),
    info: () => ownShelf().info(),
    clear: () => ownShelf().clear(),
  });
  for (const wrapper of [cached, cached.refresh]) wrapped.set(wrapper, fn);
  return cached;
}
