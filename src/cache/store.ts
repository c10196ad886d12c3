import { Keyv, type KeyvStoreAdapter } from 'keyv';
import { messageOf } from '../base/errors.js';
import { type Logger, occasionalWarning } from '../base/log.js';
import type { Entry } from './entry.js';
import { packEntry, unpackEntry } from './envelope.js';
import type { JournalStore } from './journal.js';

/** What a Keyv store must offer besides, for purges. */
export interface Adapter extends JournalStore {
  readonly description: string;
  /** Deletes the chosen ones of the keys with this prefix. Gives their number, or undefined on a failure. */
  deleteWhere(prefix: string, chosen: (key: string) => boolean): Promise<number | undefined>;
}

/** The cache's second level: entries as binary envelopes in Keyv. A failing store means misses. */
export class Store {
  private readonly keyv: Keyv<Buffer>;

  constructor(adapter: Adapter, log: Logger) {
    this.keyv = new Keyv<Buffer>({
      store: adapter as unknown as KeyvStoreAdapter,
      useKeyPrefix: false,
      // Keyv's own serializer would write base64 in JSON. The envelope holds the expiry itself.
      serialize: ({ value }) => value as unknown as string,
    });
    const warn = occasionalWarning(log);
    this.keyv.on('error', (error: unknown) =>
      warn(`The cache store is failing, so results may be computed again: ${messageOf(error)}`),
    );
  }

  async get(key: string): Promise<Entry | undefined> {
    const envelope: unknown = await this.keyv.get(key, { raw: true });
    return Buffer.isBuffer(envelope) ? unpackEntry(envelope) : undefined;
  }

  async set(key: string, entry: Entry): Promise<void> {
    const ttl = Math.ceil(entry.expiresAt - Date.now());
    if (ttl > 0) await this.keyv.set(key, packEntry(entry), ttl);
  }

  close(): Promise<void> {
    return this.keyv.disconnect();
  }
}
