import type { Purge } from '../cache/purge.js';
import { parsePurge, purgeUdf } from '../engine/purge.js';
import { engineFor, type FolderFlags } from './folder.js';

interface PurgeFlags extends FolderFlags {
  zoom?: string;
  minZoom?: string;
  maxZoom?: string;
  bounds?: string;
}

function purgeOf(name: string, flags: PurgeFlags): Purge {
  const { zoom, bounds } = flags;
  if (zoom === undefined) {
    return parsePurge(name, flags, { minZoom: '--min-zoom', maxZoom: '--max-zoom', bounds: '--bounds' });
  }
  if ((flags.minZoom ?? flags.maxZoom) !== undefined) {
    throw new Error('Give --zoom, or --min-zoom and --max-zoom, not both.');
  }
  const [, minZoom, maxZoom = minZoom] = /^(\d+)(?:-(\d+))?$/.exec(zoom) ?? [];
  if (minZoom === undefined) throw new Error(`--zoom takes a zoom or a range, such as 3-8, not "${zoom}".`);
  const labels = { minZoom: '--zoom', maxZoom: '--zoom', bounds: '--bounds' };
  return parsePurge(name, { minZoom, maxZoom, bounds }, labels);
}

export async function purge(name: string, flags: PurgeFlags): Promise<void> {
  const chosen = purgeOf(name, flags);
  const engine = engineFor(flags, { watch: false }, { loadOnDemand: true });
  try {
    const { place } = engine.cache;
    if (place === undefined) {
      throw new Error(
        `With cache.diskSize 0 and no Redis, only a server's memory holds results. Send it DELETE /admin/cache/${name}.`,
      );
    }
    const count = await purgeUdf(engine, chosen);
    process.stdout.write(`Purged ${count} ${count === 1 ? 'entry' : 'entries'} of ${name} from ${place}.\n`);
  } finally {
    await engine.close();
  }
}
