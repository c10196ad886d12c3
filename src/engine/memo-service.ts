import { LRUCache } from 'lru-cache';
import { type Entry, restsOnStandIn } from '../cache/entry.js';
import { keyPrefix } from '../cache/key.js';
import { timeLeft } from '../cache/max-age.js';
import type { CacheInfo } from '../udf/memo/info.js';
import type { Found, Memo, MemoRequest } from '../udf/memo/protocol.js';
import { Turns } from '../udf/memo/turns.js';
import type { Asker } from '../workers/desk.js';
import type { Engine } from './engine.js';
import type { Service } from './service.js';

/** Raise this when keys or packed values change their meaning. */
const REVISION = 1;
const TEN_YEARS = 10 * 365 * 86_400;
const MAX_COUNTED = 100_000;

type Find = Extract<MemoRequest, { op: 'find' }>;

function entryOf(memo: Memo, createdAt: number, seconds: number): Entry {
  const expiresAt = Date.now() + seconds * 1000;
  return { ...memo, kind: 'json', format: 'value', gzipped: false, digest: '', createdAt, expiresAt };
}

/** Keeps the results of `cache()` functions, and lets one worker at a time compute each, or download a file. */
class Memos {
  private readonly turns = new Turns();
  private readonly leases = new Map<number, (memo: Memo | undefined) => Promise<unknown>>();
  private readonly counts = new LRUCache<string, { hits: number; misses: number }>({ max: 4096 });
  /** When each entry that this server has met expires. */
  private readonly seen = new LRUCache<string, number>({ maxSize: MAX_COUNTED, sizeCalculation: () => 1 });
  private lastLease = 0;

  constructor(private readonly engine: Engine) {}

  async answer(request: MemoRequest, asker: Asker): Promise<unknown> {
    if (request.op === 'release') return void (await this.leases.get(request.lease)?.(request.memo));
    if (request.op === 'isCurrent') return this.engine.isCurrentOnceLoaded(request.made);
    if (request.op === 'lock')
      return new Promise((grant) => void this.turns.take(request.key, () => this.lend(asker, grant)));
    const prefix = `${keyPrefix(asker.udf)}memo/${REVISION}.${request.family}.`;
    if (request.op === 'find') return this.find(prefix, request, asker);
    return request.op === 'info' ? this.info(prefix) : this.clear(prefix);
  }

  /** Ends when the worker releases the lease, or its call ends, as it does when the worker dies. */
  private lend(
    asker: Asker,
    grant: (lease: number) => void,
    keep?: (memo: Memo) => Promise<void>,
  ): Promise<void> {
    return new Promise((done) => {
      const lease = ++this.lastLease;
      const end = async (memo?: Memo): Promise<void> => {
        this.leases.delete(lease);
        asker.ended.removeEventListener('abort', drop);
        try {
          if (memo) await keep?.(memo);
        } finally {
          done();
        }
      };
      const drop = (): void => void end();
      this.leases.set(lease, end);
      asker.ended.addEventListener('abort', drop);
      if (asker.signal.aborted || asker.ended.aborted) drop();
      grant(lease);
    });
  }

  private async find(prefix: string, { key: digest, maxAge, isRefresh }: Find, asker: Asker): Promise<Found> {
    const key = prefix + digest;
    const counts = this.counts.get(prefix) ?? { hits: 0, misses: 0 };
    this.counts.set(prefix, counts);
    const hit = async (): Promise<Found | undefined> => {
      const entry = isRefresh || maxAge === 0 ? undefined : await this.lookUp(prefix, key, maxAge);
      if (!entry) return undefined;
      counts.hits++;
      this.seen.set(key, entry.expiresAt);
      return { memo: { body: entry.body, files: entry.files, udfs: entry.udfs } };
    };
    const compute = async (answer: (found: Found) => void): Promise<void> => {
      const found = await hit();
      if (found) return answer(found);
      counts.misses++;
      // Noted now, so that a `clear` or a purge while it is computed covers it.
      const startedAt = Math.max(Date.now(), (await this.clearedAt(prefix)) + 1);
      const afterPurge = this.engine.cache.lastPurgeOf(key);
      const keep = async (memo: Memo): Promise<void> => {
        if (maxAge === 0 || restsOnStandIn(memo) || startedAt <= (await this.clearedAt(prefix))) return;
        const entry = entryOf(memo, Math.max(startedAt, Date.now()), maxAge);
        this.seen.set(key, entry.expiresAt);
        await this.engine.cache.set(key, { ...entry, afterPurge });
      };
      await this.lend(asker, (lease) => answer({ lease }), keep);
    };
    return (
      (await hit()) ??
      new Promise<Found>((answer, fail) => {
        const amongReplicas = () => this.engine.cache.exclusive(key, asker.signal, () => compute(answer));
        this.turns.take(key, amongReplicas).catch(fail);
      })
    );
  }

  private async lookUp(prefix: string, key: string, maxAge: number): Promise<Entry | undefined> {
    const { cache } = this.engine;
    const clearedAt = await this.clearedAt(prefix);
    const fits = (entry: Entry): boolean => entry.createdAt > clearedAt && timeLeft(entry, maxAge) >= 0;
    const held = cache.fromMemory([key], (entry) => fits(entry) && this.engine.isCurrent(entry));
    if (held) return held;
    const stored = await cache.fromStore([key], fits);
    return stored && (await this.engine.isCurrentOnceLoaded(stored)) ? stored : undefined;
  }

  /** The store is asked first, since another replica may have cleared the function. */
  private async clearedAt(prefix: string): Promise<number> {
    const [{ cache }, keys] = [this.engine, [`${prefix}cleared`]];
    const held = cache.fromMemory(keys, () => true)?.createdAt ?? 0;
    return (await cache.fromStore(keys, ({ createdAt }) => createdAt > held))?.createdAt ?? held;
  }

  private info(prefix: string): CacheInfo {
    const live = [...this.seen].filter(
      ([key, expiresAt]) => key.startsWith(prefix) && expiresAt > Date.now(),
    );
    return { hits: 0, misses: 0, ...this.counts.get(prefix), size: live.length };
  }

  /** Leaves a mark that older entries no longer count. */
  private async clear(prefix: string): Promise<void> {
    this.counts.delete(prefix);
    for (const key of Array.from(this.seen.keys())) if (key.startsWith(prefix)) this.seen.delete(key);
    const at = Math.max(Date.now(), (await this.clearedAt(prefix)) + 1);
    const mark = entryOf({ body: new Uint8Array(), files: {}, udfs: {} }, at, TEN_YEARS);
    await this.engine.cache.set(`${prefix}cleared`, mark);
  }
}

export function memoService(engine: Engine): Service {
  const memos = new Memos(engine);
  return (request: MemoRequest, asker) => memos.answer(request, asker);
}
