import { formatBytes } from '../base/units.js';
import type { Engine } from '../engine/engine.js';
import { parseBounds } from '../geo/bounds.js';
import { exportTiles, planExport } from '../jobs/export/export.js';
import { outputAt } from '../jobs/export/output.js';
import { planSeed, seed } from '../jobs/seed.js';
import { refuseFailingStore } from '../jobs/store-check.js';
import { probed, type TileOrder, type TilePlan } from '../jobs/tile-plan.js';
import type { JobControl } from '../jobs/tile-walk.js';
import { engineFor, type FolderFlags } from './folder.js';
import { formatCount, Progress } from './progress.js';
import { locate, parseParams } from './udf-arguments.js';
import { type ZoomFlags, zoomsOf } from './zoom-flags.js';

interface TileFlags extends FolderFlags, ZoomFlags {
  bounds?: string;
  format?: string;
  scale?: string;
  allowStandIns?: boolean;
}

async function withOrder(
  target: string,
  pairs: string[],
  flags: TileFlags,
  work: (engine: Engine, order: TileOrder) => Promise<string>,
): Promise<void> {
  const { name, dir } = locate(target, flags.dir);
  const order = {
    name,
    params: parseParams(pairs),
    bounds: flags.bounds === undefined ? undefined : parseBounds(flags.bounds),
    ...zoomsOf(flags),
    format: flags.format,
    scale: flags.scale === undefined ? undefined : Number(flags.scale),
  };
  const engine = engineFor({ ...flags, dir }, { watch: false }, { loadOnDemand: true });
  const report = await work(engine, order).finally(() => engine.close());
  process.stdout.write(`${report}\n`);
}

const MANY_TILES = 100_000;

/** Only advice, since a UDF may read other data in other places. */
async function adviseBounds(engine: Engine, order: TileOrder, plan: TilePlan): Promise<void> {
  if (order.bounds || plan.udf.manifest.bounds || plan.total < MANY_TILES) return;
  const extent = (await probed(engine, plan, new AbortController().signal)).summary?.extent;
  const outward = extent?.map((degrees, at) => (at < 2 ? Math.floor : Math.ceil)(degrees * 1000) / 1000);
  const advice = outward ? `The data that was seen lies within --bounds=${outward.join()}` : 'Add --bounds.';
  process.stderr.write(
    `With no bounds, this covers the world: ${formatCount(plan.total)} tiles. ${advice}\n`,
  );
}

/** Shows progress. A first signal lets the job save its state, and a second ends it at once. */
async function watched<T>(total: number, job: (control: JobControl) => Promise<T>): Promise<T> {
  const progress = new Progress(total, 'tiles');
  const controller = new AbortController();
  const interrupt = (): void =>
    controller.abort(new Error('Interrupted. Run the same command to go on from here.'));
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await job({ signal: controller.signal, onProgress: (done) => progress.update(done) });
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    progress.close();
  }
}

export function seedCommand(target: string, pairs: string[], flags: TileFlags): Promise<void> {
  return withOrder(target, pairs, flags, async (engine, order) => {
    const { redisUrl, cache } = engine.settings;
    const room = redisUrl ? Infinity : cache.diskSize;
    if (room === 0) throw new Error('cache.diskSize is 0, so no tile would outlive this command. Raise it.');
    const plan = await planSeed(engine, order);
    await refuseFailingStore(engine);
    await adviseBounds(engine, order, plan);
    const { computed, cached, bytes } = await watched(plan.total, (control) => seed(engine, plan, control));
    await refuseFailingStore(engine);
    if (bytes > room) {
      const sizes = `${formatBytes(bytes)}, above cache.diskSize (${formatBytes(room)})`;
      throw new Error(`The tiles take ${sizes}, so the first have been dropped. Raise it, or seed fewer.`);
    }
    return `Seeded ${formatCount(computed + cached)} tiles (${formatBytes(bytes)}); ${formatCount(cached)} were cached already.`;
  });
}

export async function exportCommand(
  target: string,
  path: string,
  pairs: string[],
  flags: TileFlags,
): Promise<void> {
  if (/^\w+=[^/]*$/.test(path)) {
    throw new Error(`Name the output before any params, as in: tilefn export ${target} tiles.pmtiles`);
  }
  const options = { output: await outputAt(path), allowStandIns: flags.allowStandIns };
  return withOrder(target, pairs, flags, async (engine, order) => {
    const plan = await planExport(engine, order, options);
    await adviseBounds(engine, order, plan);
    const { tiles, empty, resumed, standIns, bytes } = await watched(plan.total, (control) =>
      exportTiles(engine, plan, control),
    );
    return [
      `Wrote ${formatCount(tiles)} tiles (${formatBytes(bytes)}) to ${path}, and left out ${formatCount(empty)} empty ones.`,
      ...(resumed > 0 ? [`Resumed after ${formatCount(resumed)} tiles.`] : []),
      ...(standIns > 0 ? [`In ${formatCount(standIns)} tiles, onError stood in for a UDF that failed.`] : []),
    ].join('\n');
  });
}
