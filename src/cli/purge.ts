import { purgeUdf } from '../engine/purge.js';
import { parseBounds } from '../geo/bounds.js';
import { engineFor, type FolderFlags } from './folder.js';
import { type ZoomFlags, zoomsOf } from './zoom-flags.js';

interface PurgeFlags extends FolderFlags, ZoomFlags {
  bounds?: string;
}

export async function purge(name: string, flags: PurgeFlags): Promise<void> {
  const bounds = flags.bounds === undefined ? undefined : parseBounds(flags.bounds, '--bounds');
  const chosen = { name, ...zoomsOf(flags), bounds };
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
