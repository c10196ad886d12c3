import { resolve } from 'node:path';
import type { Position } from 'geojson';
import { LRUCache } from 'lru-cache';
import type { BBox, default as RBush } from 'rbush';
import { lazyPackage } from '../../base/lazy.js';
import { checkOptions } from '../../base/suggest.js';
import { type Dependencies, restsOnStandIn } from '../../cache/entry.js';
import { isInPolygon } from '../../geo/ring.js';
import { fingerprintOf } from '../../sources/fingerprint.js';
import { currentScope, runInScope } from '../../sources/scope.js';
import { dependOn } from '../compose/link.js';
import { wrapped } from './closures.js';
import { type Footprint, type PointLike, polygonsIn, positionOf } from './footprint.js';
import type { CacheInfo } from './info.js';
import { argumentsKey } from './key.js';
import { checkMaxSize, dependenciesOf, freshScope } from './recording.js';

const rbush = lazyPackage<{ default: typeof RBush }>('rbush');

/** The options of `footprintCache`. */
export interface FootprintCacheOptions {
  /** How many results are kept. The default is 128. */
  maxSize?: number;
}

/** A function that `footprintCache` gave. */
export interface FootprintCached<Args extends unknown[], Result> {
  /** Gives the result whose footprint holds the point, and computes it first if there is none. */
  (...args: Args): Result;
  /** Gives the function's counts. */
  info(): CacheInfo;
  /** Forgets the results and counts. */
  clear(): void;
}

interface Held extends Dependencies {
  key: string;
  result: unknown;
  isAsync: boolean;
  parts: Part[];
}

interface Part extends BBox {
  rings: Position[][];
  held: Held;
}

function partOf(rings: Position[][], held: Held): Part {
  const part = { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity, rings, held };
  for (const [x, y] of rings[0]) {
    [part.minX, part.maxX] = [Math.min(part.minX, x), Math.max(part.maxX, x)];
    [part.minY, part.maxY] = [Math.min(part.minY, y), Math.max(part.maxY, y)];
  }
  return part;
}

const isCurrent = ({ files }: Held): boolean =>
  Object.keys(files).every((path) => fingerprintOf(resolve(currentScope().dir, path)) === files[path]);

/**
 * Caches by place, in memory. `fn(point, ...args)` returns `[result, footprint]`, and later points inside
 * that footprint reuse the result if their other arguments are equal.
 */
export function footprintCache<Args extends [PointLike, ...unknown[]], Result>(
  fn: (...args: Args) => Promise<readonly [Result, Footprint]>,
  options?: FootprintCacheOptions,
): FootprintCached<Args, Promise<Result>>;
/** Caches by place, for a function that returns `[result, footprint]` at once. */
export function footprintCache<Args extends [PointLike, ...unknown[]], Result>(
  fn: (...args: Args) => readonly [Result, Footprint],
  options?: FootprintCacheOptions,
): FootprintCached<Args, Result>;
export function footprintCache(
  fn: (...args: unknown[]) => unknown,
  options: FootprintCacheOptions = {},
): FootprintCached<unknown[], unknown> {
  if (typeof fn !== 'function') throw new TypeError('footprintCache takes a function of a point.');
  checkOptions('footprintCache', options, ['maxSize']);
  const { maxSize = 128 } = options;
  checkMaxSize('footprintCache', maxSize);
  const index = new (rbush().default)<Part>();
  const entries = new LRUCache<Held, Held>({
    maxSize,
    sizeCalculation: () => 1,
    dispose: ({ parts }) => parts.forEach((part) => index.remove(part)),
  });
  let counts = { hits: 0, misses: 0 };

  function find([x, y]: Position, key: string): Held | undefined {
    for (const { held, rings } of index.search({ minX: x, minY: y, maxX: x, maxY: y })) {
      // A point on an edge is outside, since the neighbouring footprint has as good a claim to it.
      if (held.key !== key || !isInPolygon([x, y], rings)) continue;
      if (isCurrent(held)) return entries.get(held);
      entries.delete(held);
    }
    return undefined;
  }

  function cached(point: unknown, ...args: unknown[]): unknown {
    const key = argumentsKey('footprintCache', args);
    const found = find(positionOf(point), key);
    const caller = currentScope();
    if (found) {
      counts.hits++;
      dependOn(caller, found);
      return found.isAsync ? Promise.resolve(found.result) : found.result;
    }
    counts.misses++;
    const [scope, before] = [freshScope(), counts];
    const passOn = (): void => dependOn(caller, dependenciesOf(scope));
    const keep = (pair: unknown, isAsync: boolean): unknown => {
      if (!Array.isArray(pair) || pair.length !== 2)
        throw new TypeError('The function given to footprintCache must return [result, footprint].');
      const held: Held = { key, result: pair[0], isAsync, parts: [], ...dependenciesOf(scope) };
      held.parts = polygonsIn(pair[1]).map((rings) => partOf(rings, held));
      if (held.parts.length > 0 && counts === before && !restsOnStandIn(held)) {
        for (const part of held.parts) index.insert(part);
        entries.set(held, held);
      }
      return held.result;
    };
    try {
      const given = runInScope(scope, () => fn(point, ...args));
      return given instanceof Promise
        ? given.then((pair) => keep(pair, true)).finally(passOn)
        : keep(given, false);
    } finally {
      passOn();
    }
  }

  wrapped.set(cached, fn);
  return Object.assign(cached, {
    info: () => ({ ...counts, size: entries.size }),
    clear(): void {
      index.clear();
      entries.clear();
      counts = { hits: 0, misses: 0 };
    },
  });
}
