import { LRUCache } from 'lru-cache';
import type { Logger } from '../base/log.js';
import type { Settings } from '../base/settings/schema.js';
import type { Entry } from './entry.js';
import { covers, type Purge } from './purge.js';
import { SqliteStore } from './sqlite-store.js';
import { Store } from './store.js';

/** What an entry takes on the heap besides its body, roughly. */
const ENTRY_OVERHEAD = 1024;

type Accept = (entry: Entry) => boolean;

/** Both levels of the cache: entries in memory, then the store. */
export class ResultCache {
  private readonly memory: LRUCache<string, Entry>;
  private readonly store: Store | undefined;

  constructor({ cache, stateDir }: Settings, log: Logger) {
    this.memory = new LRUCache({
      maxSize: Math.max(1, cache.memorySize),
      sizeCalculation: (entry) => entry.body.length + ENTRY_OVERHEAD,
    });
    this.store = cache.diskSize > 0 ? new Store(new SqliteStore(stateDir, cache.diskSize), log) : undefined;
  }

  fromMemory(keys: string[], accept: Accept): Entry | undefined {
    for (const key of keys) {
      const entry = this.memory.get(key);
      if (entry && accept(entry)) return entry;
    }
    return undefined;
  }

  async fromStore(keys: string[], accept: Accept): Promise<Entry | undefined> {
    for (const key of keys) {
      const entry = await this.store?.get(key);
      if (!entry || !accept(entry)) continue;
      this.remember(key, entry);
      return entry;
    }
    return undefined;
  }

  async set(key: string, entry: Entry): Promise<void> {
    this.remember(key, entry);
    await this.store?.set(key, entry);
  }

  /** Drops entries from memory, and gives their number. */
  async purge(purge: Purge): Promise<number> {
    const keys = [...this.memory.keys()].filter((key) => covers(purge, key));
    for (const key of keys) this.memory.delete(key);
    return keys.length;
  }

  /** Runs `work` while no other replica does for this key. It should first look for another's result. */
  exclusive<T>(_key: string, _signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
    return work();
  }

  async close(): Promise<void> {
    await this.store?.close();
  }

  private remember(key: string, entry: Entry): void {
    // A view would keep its whole buffer alive, which the size bound does not see.
    const isView = entry.body.buffer.byteLength > entry.body.length + ENTRY_OVERHEAD / 2;
    this.memory.set(key, isView ? { ...entry, body: new Uint8Array(entry.body) } : entry);
  }
}
