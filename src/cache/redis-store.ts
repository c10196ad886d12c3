import { EventEmitter } from 'node:events';
import type KeyvRedis from '@keyv/redis';
import { JOURNAL_LENGTH, type JournalLine } from './journal.js';
import type { Redis, RedisClient } from './redis.js';
import type { Adapter } from './store.js';

/** A larger value would hold up the one connection until Redis seemed to hang. */
const MAX_VALUE_BYTES = 16 * 2 ** 20;
/** The protocol's mark for a string. Without this mapping, the client would decode it as UTF-8. */
const BLOB_STRING = 36;

// Ids come from Redis's clock, so that they keep rising after it has lost its data.
const APPEND = `
  local time, last = redis.call('TIME'), redis.call('ZRANGE', KEYS[1], -1, -1, 'WITHSCORES')[2]
  local id = string.format('%.0f', math.max(time[1] * 1000 + math.floor(time[2] / 1000), (last or 0) + 1))
  redis.call('ZADD', KEYS[1], id, id .. ' ' .. ARGV[1])
  redis.call('ZREMRANGEBYRANK', KEYS[1], 0, ${-JOURNAL_LENGTH - 1})
  return 1`;

/** A Keyv store for bytes in Redis: @keyv/redis, behind the connection's timeouts. */
export class RedisStore extends EventEmitter implements Adapter {
  readonly opts = {};
  readonly description: string;
  private readonly adapters = new WeakMap<RedisClient, KeyvRedis<Buffer>>();
  private readonly library = import('@keyv/redis');
  private readonly root: string;
  private readonly journal: string;

  constructor(private readonly redis: Redis) {
    super();
    this.description = `Redis at ${redis.address}`;
    this.root = redis.key('cache', '');
    this.journal = redis.key('purges', 'v1');
  }

  get(key: string): Promise<Buffer | undefined> {
    return this.withKeyv((keyv) => keyv.get<Buffer>(this.root + key));
  }

  async set(key: string, value: Buffer, ttl: number): Promise<void> {
    if (value.length > MAX_VALUE_BYTES) return;
    const lifetime = Math.min(ttl, Number.MAX_SAFE_INTEGER);
    await this.withKeyv((keyv) => keyv.set(this.root + key, value as unknown as string, lifetime));
  }

  async delete(key: string): Promise<boolean> {
    return (await this.withKeyv((keyv) => keyv.delete(this.root + key))) === true;
  }

  async clear(): Promise<void> {
    await this.deleteWhere('', () => true);
  }

  async deleteWhere(prefix: string, chosen: (key: string) => boolean): Promise<number | undefined> {
    const MATCH = `${(this.root + prefix).replace(/[*?[\]\\]/g, '\\$&')}*`;
    let [cursor, count] = ['0', 0];
    do {
      const page = await this.redis.attempt((client) => client.scan(cursor, { MATCH, COUNT: 1000 }));
      if (!page) return undefined;
      const keys = page.keys.filter((key) => chosen(key.slice(this.root.length)));
      const deleted = keys.length > 0 ? await this.redis.attempt((client) => client.unlink(keys)) : 0;
      if (deleted === undefined) return undefined;
      [cursor, count] = [page.cursor, count + deleted];
    } while (cursor !== '0');
    return count;
  }

  async appendLine(text: string): Promise<boolean> {
    const options = { keys: [this.journal], arguments: [text] };
    return (await this.redis.attempt((client) => client.eval(APPEND, options))) === 1;
  }

  async linesFrom(id: number): Promise<JournalLine[] | undefined> {
    const lines = await this.redis.attempt((client) => client.zRangeByScore(this.journal, id, '+inf'));
    return lines?.map((line) => ({ id: parseInt(line), text: line.slice(line.indexOf(' ') + 1) }));
  }

  disconnect(): Promise<void> {
    return this.redis.close();
  }

  private withKeyv<T>(command: (keyv: KeyvRedis<Buffer>) => Promise<T>): Promise<T | undefined> {
    return this.redis.attempt(async (client) => {
      const { default: Keyv } = await this.library;
      // The adapter would open a closed client again, beside the connection's new one.
      if (!client.isReady) return undefined;
      if (!this.adapters.has(client)) {
        const binary = client.withTypeMapping({ [BLOB_STRING]: Buffer }) as unknown as RedisClient;
        const adapter = new Keyv<Buffer>(binary, { throwOnErrors: true });
        adapter.on('error', () => {});
        this.adapters.set(client, adapter);
      }
      return command(this.adapters.get(client)!);
    });
  }
}
