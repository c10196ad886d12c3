import { setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf, TilefnError } from '../base/errors.js';
import { isOutside } from '../engine/coverage.js';
import type { Answer, Engine } from '../engine/engine.js';
import type { Tile } from '../geo/tile.js';
import { dispatcherOf } from './dispatcher.js';
import { tileAt, type TilePlan } from './tile-plan.js';

/** How whoever starts a long job watches and stops it. */
export interface JobControl {
  signal: AbortSignal;
  /** First called with what an earlier run had done. */
  onProgress(done: number): void;
}

interface Walk extends JobControl {
  from?: number;
  maxAge?: number;
  onTile(tile: Tile, answer: Answer): void | Promise<void>;
  /** Without it, or if it throws, the first failure ends the walk. */
  onFailure?(error: TilefnError): void;
  /** Every tile with a number below this has been handled. */
  onReached?(index: number): void;
}

/** Hits and skipped tiles wait for nothing, and would keep a server from its requests. */
const TILES_PER_TURN = 256;

export const tileName = ({ z, x, y }: Tile): string => `${z}/${x}/${y}`;

function failureAt(tile: Tile, error: unknown): TilefnError {
  const { kind = 'udf-failed', details = {} } = error instanceof TilefnError ? error : {};
  return new TilefnError(kind, `Tile ${tileName(tile)}: ${messageOf(error)}`, details);
}

/** Calls for each tile of a plan, and holds no more of them than are in flight. */
export async function walkTiles(engine: Engine, plan: TilePlan, walk: Walk): Promise<void> {
  const { udf, params, formats, scale, total } = plan;
  const { from = 0, maxAge } = walk;
  const dispatcher = dispatcherOf(engine);
  const stop = new AbortController();
  const cancel = (): void => stop.abort(walk.signal.reason);
  const signal = (): AbortSignal => stop.signal;
  setMaxListeners(0, stop.signal);
  walk.signal.throwIfAborted();
  walk.signal.addEventListener('abort', cancel);

  async function visit(tile: Tile): Promise<void> {
    if (isOutside(udf.manifest, { tile })) return;
    let answer: Answer;
    try {
      answer = await dispatcher.call({
        name: udf.name,
        place: { tile, scale },
        params,
        formats,
        maxAge,
        signal,
      });
    } catch (error) {
      if (!walk.onFailure || stop.signal.aborted) throw failureAt(tile, error);
      return walk.onFailure(failureAt(tile, error));
    }
    await walk.onTile(tile, answer);
  }

  // A set keeps its order, so the first is the lowest. A tile that fails stays in it.
  const unfinished = new Set<number>();
  let [next, done, inFlight] = [from, from, 0];
  let wake: (() => void) | undefined;
  async function start(index: number): Promise<void> {
    unfinished.add(index);
    inFlight++;
    try {
      await visit(tileAt(plan, index));
      unfinished.delete(index);
      walk.onReached?.(unfinished.values().next().value ?? next);
      walk.onProgress(++done);
    } catch (error) {
      stop.abort(error);
    }
    inFlight--;
    wake?.();
  }

  const hasMore = (): boolean => next < total && !stop.signal.aborted;
  const isBusy = (): boolean => inFlight > 0 || hasMore();
  walk.onProgress(done);
  while (isBusy()) {
    if (hasMore() && inFlight < Math.max(1, dispatcher.concurrency)) {
      void start(next++);
      if (next % TILES_PER_TURN === 0) await nextTurn();
    } else {
      await new Promise<void>((resolve) => (wake = resolve));
    }
  }
  walk.signal.removeEventListener('abort', cancel);
  stop.signal.throwIfAborted();
}
