import { LRUCache } from 'lru-cache';
import { messageOf, TilefnError } from '../base/errors.js';
import {
  describeToken,
  hashOf,
  idOf,
  looksLikeToken,
  newToken,
  parseRecord,
  type TokenRecord,
  type Unreadable,
} from './token.js';
import type { TokenStore } from './token-files.js';

/** How long another process's revocation may go unnoticed. */
const RECHECK_MS = 1000;
const ID = /^[\da-f]{16}$/;

type Description = ReturnType<typeof describeToken>;

/** Share tokens. Only their hashes are stored. */
export class Tokens {
  private readonly recent = new LRUCache<string, Promise<TokenRecord | undefined>>({
    max: 10_000,
    ttl: RECHECK_MS,
  });

  constructor(private readonly store: TokenStore) {}

  async create(wish: unknown): Promise<Description & { token: string }> {
    const { token, record } = await newToken(wish);
    await this.store.put(idOf(record.hash), JSON.stringify(record)).catch(unreachable);
    return { token, ...describeToken(record) };
  }

  /** Oldest first, and then those that cannot be read. */
  async list(): Promise<(Description | (Unreadable & { id: string }))[]> {
    const entries = (await this.store.all().catch(unreachable)).filter(([id]) => ID.test(id));
    const parsed = entries.map(([id, text]) => ({ id, ...parseRecord(text) }));
    const records = parsed.filter((one) => 'hash' in one);
    records.sort((a, b) => a.createdAt.localeCompare(b.createdAt));
    return [...records.map(describeToken), ...parsed.filter((one) => 'error' in one)];
  }

  /** Takes a token or its id. The record is not read, so that a leaked token of any format can be ended. */
  async revoke(given: string): Promise<void> {
    const id = looksLikeToken(given) ? idOf(hashOf(given)) : given;
    const wasThere = ID.test(id) && (await this.store.remove(id).catch(unreachable));
    this.recent.delete(id);
    if (!wasThere)
      throw new TilefnError('not-found', 'There is no such token. Give a token, or an id from the list.');
  }

  /** Undefined if it is unknown, revoked or expired. */
  async find(token: string): Promise<TokenRecord | undefined> {
    const tokenHash = hashOf(token);
    const id = idOf(tokenHash);
    let reading = this.recent.get(id);
    if (!reading) this.recent.set(id, (reading = this.read(id)));
    const record = await reading;
    const isExpired = record?.expiresAt !== undefined && Date.parse(record.expiresAt) <= Date.now();
    return record?.hash === tokenHash && !isExpired ? record : undefined;
  }

  private async read(id: string): Promise<TokenRecord | undefined> {
    const text = await this.store.get(id).catch(unreachable);
    if (text === undefined) return undefined;
    const record = parseRecord(text);
    // The fault is the server's, and during an upgrade another replica may read it.
    if ('error' in record) throw new TilefnError('unavailable', record.error, { retryAfter: 60 });
    return record;
  }
}

/** A token that cannot be checked may have been revoked, so it opens nothing meanwhile. */
function unreachable(error: unknown): never {
  const details = { retryAfter: 1, trace: messageOf(error) };
  throw new TilefnError('unavailable', 'The token store cannot be reached.', details);
}
