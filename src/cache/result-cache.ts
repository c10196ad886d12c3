import { LRUCache } from 'lru-cache';
import { TilefnError } from '../base/errors.js';
import type { Logger } from '../base/log.js';
import type { Settings } from '../base/settings/schema.js';
import type { Entry } from './entry.js';
import { Journal } from './journal.js';
import { keyPrefix } from './key.js';
import { covers, type Purge } from './purge.js';
import { withLock } from './redis-lock.js';
import { RedisStore } from './redis-store.js';
import { Redis } from './redis.js';
import { SqliteStore } from './sqlite-store.js';
import { type Adapter, Store } from './store.js';

/** What an entry takes on the heap besides its body, roughly. */
const ENTRY_OVERHEAD = 1024;

type Accept = (entry: Entry) => boolean;

/** Both levels of the cache: entries in memory, then the store. */
export class ResultCache {
  /** The connection that replicas share, if `redisUrl` is set. */
  readonly redis: Redis | undefined;
  private readonly adapter: Adapter | undefined;
  private readonly journal: Journal;
  private readonly memory: LRUCache<string, Entry>;
  private readonly store: Store | undefined;

  constructor({ cache, stateDir, redisUrl, redisPrefix }: Settings, log: Logger) {
    this.memory = new LRUCache({
      maxSize: Math.max(1, cache.memorySize),
      sizeCalculation: (entry) => entry.body.length + ENTRY_OVERHEAD,
    });
    this.redis = redisUrl === undefined ? undefined : new Redis(redisUrl, redisPrefix, log);
    if (this.redis) this.adapter = new RedisStore(this.redis);
    else if (cache.diskSize > 0) this.adapter = new SqliteStore(stateDir, cache.diskSize);
    this.store = this.adapter && new Store(this.adapter, log);
    this.journal = new Journal(this.adapter, (isPurged) => this.forget(isPurged));
  }

  /** Where the second level is, in words, if there is one. */
  get place(): string | undefined {
    return this.adapter?.description;
  }

  /** Note this before making an entry, as its `afterPurge`. A purge in the meantime then takes it too. */
  lastPurgeOf(key: string): number {
    return this.journal.lastPurgeOf(key);
  }

  fromMemory(keys: string[], accept: Accept): Entry | undefined {
    for (const key of keys) {
      const entry = this.memory.get(key);
      if (entry && accept(entry)) return entry;
    }
    return undefined;
  }

  async fromStore(keys: string[], accept: Accept): Promise<Entry | undefined> {
    await this.journal.follow();
    for (const key of keys) {
      const entry = await this.store?.get(key);
      // Another process may have written it before hearing of the purge.
      if (!entry || !accept(entry) || (entry.afterPurge ?? 0) < this.lastPurgeOf(key)) continue;
      this.remember(key, entry);
      return entry;
    }
    return undefined;
  }

  async set(key: string, entry: Entry): Promise<void> {
    void this.journal.follow();
    const lastPurge = this.lastPurgeOf(key);
    const { afterPurge = lastPurge } = entry;
    if (afterPurge < lastPurge) return;
    this.remember(key, entry);
    await this.store?.set(key, afterPurge > 0 ? { ...entry, afterPurge } : entry);
  }

  /** Drops entries at both levels, and tells the other processes. Counts those here and in the store. */
  async purge(purge: Purge): Promise<number> {
    await this.redis?.connected();
    const isPurged = (key: string): boolean => covers(purge, key);
    const onlyInMemory = new Set(this.forget(isPurged));
    const wasAdded = await this.journal.add(purge);
    if (!this.adapter) return onlyInMemory.size;
    const stored = await this.adapter.deleteWhere(keyPrefix(purge.name), (key) => {
      onlyInMemory.delete(key);
      return isPurged(key);
    });
    // A store that was full has room now.
    if (stored !== undefined && (wasAdded || (await this.journal.add(purge))))
      return stored + onlyInMemory.size;
    const message = `The purge is incomplete, because ${this.place} is failing. Repeat it when that is mended.`;
    throw new TilefnError('unavailable', message, { retryAfter: 5 });
  }

  /**
   * Runs `work` while no other replica does for this key, or after `patience` milliseconds regardless.
   * It should first look for another's result, and store its own before it ends.
   */
  exclusive<T>(
    key: string,
    signal: AbortSignal | undefined,
    work: () => Promise<T>,
    patience = Infinity,
  ): Promise<T> {
    return this.redis ? withLock(this.redis, key, { signal, patience }, work) : work();
  }

  async close(): Promise<void> {
    this.journal.close();
    await this.store?.close();
  }

  private forget(isPurged: (key: string) => boolean): string[] {
    const keys = [...this.memory.keys()].filter(isPurged);
    for (const key of keys) this.memory.delete(key);
    return keys;
  }

  private remember(key: string, entry: Entry): void {
    // A view would keep its whole buffer alive, which the size bound does not see.
    const isView = entry.body.buffer.byteLength > entry.body.length + ENTRY_OVERHEAD / 2;
    this.memory.set(key, isView ? { ...entry, body: new Uint8Array(entry.body) } : entry);
  }
}
