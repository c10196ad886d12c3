import { BadRequest, TilefnError } from '../base/errors.js';
import type { Purge } from '../cache/purge.js';
import type { Engine } from './engine.js';

/** Purges, and gives the count. A UDF that is broken or gone can be purged, but a misspelt name fails. */
export async function purgeUdf({ cache, registry }: Engine, purge: Purge): Promise<number> {
  const { minZoom = 0, maxZoom = Infinity } = purge;
  if (minZoom > maxZoom) {
    const message = `The lowest zoom (${minZoom}) is above the highest (${maxZoom}). Swap them.`;
    throw new BadRequest(message, { param: 'minZoom' });
  }
  const count = await cache.purge(purge);
  if (count > 0) return count;
  await registry.get(purge.name).catch((error: unknown) => {
    if (error instanceof TilefnError && error.kind === 'not-found') throw error;
  });
  return 0;
}
