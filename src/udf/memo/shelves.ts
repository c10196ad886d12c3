import { resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { restsOnStandIn } from '../../cache/entry.js';
import { fingerprintOf } from '../../sources/fingerprint.js';
import { currentScope } from '../../sources/scope.js';
import type { CacheInfo } from './info.js';
import type { Found, Memo, MemoRequest } from './protocol.js';
import { Turns } from './turns.js';

export interface Lookup {
  key: string;
  /** In seconds. */
  maxAge: number;
  isRefresh: boolean;
  compute(): Promise<{ memo: Memo; mayKeep: boolean }>;
}

/** Where one function's results are kept. */
export interface Shelf {
  get(lookup: Lookup): Promise<Memo>;
  info(): Promise<CacheInfo>;
  clear(): Promise<void>;
}

export const ask = <T>(request: MemoRequest): Promise<T> => currentScope().ask!<T>('memo', request);

/** A failure means that the call has ended, which has released the lease already. */
export const release = (lease: number, memo?: Memo): Promise<unknown> =>
  currentScope().ask!('memo', { op: 'release', lease, memo }, new AbortController().signal).catch(() => {});

export function serverShelf(family: string): Shelf {
  return {
    async get({ compute, ...lookup }) {
      const found = await ask<Found>({ op: 'find', family, ...lookup });
      if ('memo' in found) return found.memo;
      let kept: Memo | undefined;
      try {
        const { memo, mayKeep } = await compute();
        if (mayKeep) kept = memo;
        return memo;
      } finally {
        await release(found.lease, kept);
      }
    },
    info: () => ask({ op: 'info', family }),
    clear: () => ask({ op: 'clear', family }),
  };
}

async function isCurrent({ files, udfs }: Memo): Promise<boolean> {
  const { dir } = currentScope();
  for (const path in files) if (fingerprintOf(resolve(dir, path)) !== files[path]) return false;
  return Object.keys(udfs).length === 0 || ask({ op: 'isCurrent', made: { files: {}, udfs } });
}

export function memoryShelf(maxSize: number): Shelf {
  // By size and not by `max`, which would reserve all the room at once.
  const entries = new LRUCache<string, { memo: Memo; createdAt: number }>({
    maxSize,
    sizeCalculation: () => 1,
  });
  const turns = new Turns();
  let counts = { hits: 0, misses: 0 };
  return {
    get: ({ key, maxAge, isRefresh, compute }) =>
      turns.take(key, async () => {
        const held = isRefresh ? undefined : entries.get(key);
        if (held && Date.now() - held.createdAt < maxAge * 1000 && (await isCurrent(held.memo))) {
          counts.hits++;
          return held.memo;
        }
        const before = counts;
        counts.misses++;
        const { memo, mayKeep } = await compute();
        const wasCleared = counts !== before;
        if (mayKeep && maxAge > 0 && !wasCleared && !restsOnStandIn(memo))
          entries.set(key, { memo, createdAt: Date.now() });
        return memo;
      }),
    info: async () => ({ ...counts, size: entries.size }),
    async clear() {
      entries.clear();
      counts = { hits: 0, misses: 0 };
    },
  };
}
