import { BadRequest, TilefnError } from '../base/errors.js';
import type { Purge } from '../cache/purge.js';
import { parseBounds } from '../geo/bounds.js';
import { MAX_ZOOM } from '../geo/tile.js';
import type { Engine } from './engine.js';

type Filter = 'minZoom' | 'maxZoom' | 'bounds';

/** Reads a purge's filters, which messages call by their `labels`. An empty one is an error, not "all". */
export function parsePurge(
  name: string,
  texts: Partial<Record<Filter, string>>,
  labels: Record<Filter, string> = { minZoom: 'minZoom', maxZoom: 'maxZoom', bounds: 'bounds' },
): Purge {
  const [minZoom, maxZoom] = (['minZoom', 'maxZoom'] as const).map((filter) => {
    const [text, param] = [texts[filter], labels[filter]];
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) <= MAX_ZOOM) return Number(text);
    throw new BadRequest(`${param} must be a whole number from 0 to ${MAX_ZOOM}.`, { param });
  });
  if (minZoom !== undefined && maxZoom !== undefined && minZoom > maxZoom) {
    const message = `The lowest zoom (${minZoom}) is above the highest (${maxZoom}). Swap them.`;
    throw new BadRequest(message, { param: labels.minZoom });
  }
  const bounds = texts.bounds === undefined ? undefined : parseBounds(texts.bounds, labels.bounds);
  return { name, minZoom, maxZoom, bounds };
}

/** Purges, and gives the count. A UDF that is broken or gone can be purged, but a misspelt name fails. */
export async function purgeUdf({ cache, registry }: Engine, purge: Purge): Promise<number> {
  const count = await cache.purge(purge);
  if (count > 0) return count;
  await registry.get(purge.name).catch((error: unknown) => {
    if (error instanceof TilefnError && error.kind === 'not-found') throw error;
  });
  return 0;
}
