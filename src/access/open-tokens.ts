import { createLogger } from '../base/log.js';
import type { Settings } from '../base/settings/schema.js';
import { Redis, type RedisClient } from '../cache/redis.js';
import { TokenFiles, type TokenStore } from './token-files.js';
import { Tokens } from './tokens.js';

/** One hash with no expiry, which a `volatile-*` policy never evicts and no purge matches. */
function redisStore(redis: Redis): TokenStore {
  const key = redis.key('tokens');
  async function send<T>(command: (client: RedisClient) => Promise<T>): Promise<T> {
    const answer = await redis.attempt(async (client) => [await command(client)]);
    if (!answer) throw new Error(`Redis at ${redis.address} is failing.`);
    return answer[0];
  }
  return {
    get: async (id) => (await send((client) => client.hGet(key, id))) ?? undefined,
    all: async () => Object.entries(await send((client) => client.hGetAll(key))),
    put: async (id, text) => void (await send((client) => client.hSet(key, id, text))),
    remove: async (id) => (await send((client) => client.hDel(key, id))) > 0,
  };
}

export function openTokens({ stateDir }: Settings, redis: Redis | undefined): Tokens {
  return new Tokens(redis ? redisStore(redis) : new TokenFiles(stateDir));
}

/** For a command that has no engine. */
export async function withTokens<T>(settings: Settings, work: (tokens: Tokens) => Promise<T>): Promise<T> {
  const { redisUrl, redisPrefix, log } = settings;
  const redis = redisUrl === undefined ? undefined : new Redis(redisUrl, redisPrefix, createLogger(log));
  try {
    await redis?.connected();
    return await work(openTokens(settings, redis));
  } finally {
    await redis?.close();
  }
}
