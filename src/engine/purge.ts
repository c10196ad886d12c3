import { TilefnError } from '../base/errors.js';
import type { Purge } from '../cache/purge.js';
import { checkZoomOrder } from '../geo/tile.js';
import type { Engine } from './engine.js';

/** Purges, and gives the count. A UDF that is broken or gone can be purged, but a misspelt name fails. */
export async function purgeUdf({ cache, registry }: Engine, purge: Purge): Promise<number> {
  checkZoomOrder(purge.minZoom, purge.maxZoom, 'minZoom');
  const count = await cache.purge(purge);
  if (count > 0) return count;
  await registry.get(purge.name).catch((error: unknown) => {
    if (error instanceof TilefnError && error.kind === 'not-found') throw error;
  });
  return 0;
}
