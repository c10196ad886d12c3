import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { TilefnError } from '../base/errors.js';
import { keyPrefix } from '../cache/key.js';
import type { Engine } from '../engine/engine.js';

/** A Redis that was silent for a moment counts as down until it is reached again. */
const TRIES = 4;
const WAIT_MS = 600;

async function keepsAnEntry({ cache }: Engine): Promise<boolean> {
  await cache.redis?.connected();
  const [key, createdAt] = [keyPrefix('tilefn:seed') + randomUUID(), Date.now()];
  const nothing = { body: new Uint8Array(), gzipped: false, digest: '', files: {}, udfs: {} };
  await cache.set(key, {
    kind: 'empty',
    format: 'value',
    ...nothing,
    createdAt,
    expiresAt: createdAt + 60_000,
  });
  return (await cache.fromStore([key], () => true)) !== undefined;
}

/** A failing store only means misses to a server, but it leaves nothing of a command's seed. */
export async function refuseFailingStore(engine: Engine): Promise<void> {
  for (let tries = 1; !(await keepsAnEntry(engine)); tries++) {
    if (tries === TRIES) {
      const why = `${engine.cache.place} is failing or full`;
      throw new TilefnError(
        'unavailable',
        `Tiles cannot be kept, because ${why}. Mend that, and seed again.`,
      );
    }
    await sleep(WAIT_MS);
  }
}
