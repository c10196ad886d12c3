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
} from './token.js';
import type { TokenStore } from './token-files.js';

/** How long another process's revocation may go unnoticed. */
const RECHECK_MS = 1000;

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

  async list(): Promise<Description[]> {
    const records = (await this.store.all().catch(unreachable)).flatMap((text) => parseRecord(text) ?? []);
    return records.sort((a, b) => a.createdAt.localeCompare(b.createdAt)).map(describeToken);
  }

  /** Takes a token or its id. */
  async revoke(given: string): Promise<void> {
    const id = looksLikeToken(given) ? idOf(hashOf(given)) : given;
    const wasThere = /^[\da-f]{16}$/.test(id) && (await this.store.remove(id).catch(unreachable));
    this.recent.delete(id);
    if (!wasThere)
      throw new TilefnError('not-found', 'There is no such token. Give a token, or an id from the list.');
  }

  /** Undefined if it is unknown, revoked or expired. */
  async find(token: string): Promise<TokenRecord | undefined> {
    const tokenHash = hashOf(token);
    const id = idOf(tokenHash);
    let reading = this.recent.get(id);
    if (!reading)
      this.recent.set(
        id,
        (reading = this.store.get(id).then((text) => parseRecord(text ?? ''), unreachable)),
      );
    const record = await reading;
    const isExpired = record?.expiresAt !== undefined && Date.parse(record.expiresAt) <= Date.now();
    return record?.hash === tokenHash && !isExpired ? record : undefined;
  }
}

/** A token that cannot be checked may have been revoked, so it opens nothing meanwhile. */
function unreachable(error: unknown): never {
  const details = { retryAfter: 1, trace: messageOf(error) };
  throw new TilefnError('unavailable', 'The token store cannot be reached.', details);
}
