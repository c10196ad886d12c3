import { BadRequest, TilefnError } from '../base/errors.js';
import { restsOnStandIn } from '../cache/entry.js';
import type { Engine } from '../engine/engine.js';
import { planTiles, probed, type TileOrder, type TilePlan } from './tile-plan.js';
import { type JobControl, tileName, walkTiles } from './tile-walk.js';

interface SeedResult {
  computed: number;
  /** Tiles that the cache already had. */
  cached: number;
  bytes: number;
}

/** One bad tile should not keep the rest cold, but this many in a row mean that the UDF is broken. */
const MAX_FAILURES_IN_A_ROW = 50;

export async function planSeed(engine: Engine, order: TileOrder): Promise<TilePlan> {
  const plan = await planTiles(engine, order);
  if ((plan.udf.manifest.cacheMaxAge ?? engine.settings.cache.maxAge) === 0) {
    throw new BadRequest(
      `"${order.name}" has a max age of 0, so its tiles are never cached. Set its cacheMaxAge.`,
    );
  }
  return plan;
}

/** Warms the cache. It needs no state to resume: what an earlier run did is a hit. */
export async function seed(engine: Engine, plan: TilePlan, control: JobControl): Promise<SeedResult> {
  const result = { computed: 0, cached: 0, bytes: 0 };
  let [failures, inARow] = [0, 0];
  let first: TilefnError | undefined;
  const failure = ({ kind, message, details }: TilefnError): TilefnError =>
    new TilefnError(
      kind,
      `${failures} of ${plan.total} tiles failed and are not cached. ${message}`,
      details,
    );
  const onFailure = (error: TilefnError): void => {
    first ??= error;
    failures++;
    if (++inARow >= MAX_FAILURES_IN_A_ROW) throw failure(first);
  };
  await walkTiles(engine, await probed(engine, plan, control.signal), {
    ...control,
    onFailure,
    onTile(tile, { entry, cache }) {
      if (restsOnStandIn(entry)) {
        failures++;
        first ??= new TilefnError(
          'udf-failed',
          `Tile ${tileName(tile)}: a UDF failed, and onError stood in for it.`,
        );
        return;
      }
      inARow = 0;
      result[cache === 'hit' ? 'cached' : 'computed']++;
      result.bytes += entry.body.length;
    },
  });
  if (first) throw failure(first);
  return result;
}
