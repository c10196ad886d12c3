import { BadRequest } from '../../base/errors.js';
import { tileRange, tilesCovering } from '../../geo/tile.js';
import { madeWith } from '../../h3/given.js';
import { type RunOptions, toCallSpec } from '../run-options.js';
import { joinTiles } from './join.js';
import { type Link, scopeLink, valueOf } from './link.js';

const MAX_TILES = 4096;
const TILES_AT_ONCE = 16;

/** @internal */
export async function runThrough(link: Link, name: string, options: RunOptions = {}): Promise<unknown> {
  if (typeof name !== 'string')
    throw new TypeError("run takes the name of a UDF first, as in run('quakes').");
  const spec = toCallSpec(options);
  const { zoom } = options;
  if (zoom === undefined) return valueOf(await link({ ...spec, name }));
  const { bounds } = spec.place;
  if (!bounds) throw new TypeError('run takes zoom together with bounds, to run the tiles that cover them.');
  const range = tileRange(bounds, zoom);
  const count = range.columns * range.rows;
  if (count > MAX_TILES) {
    throw new BadRequest(
      `The bounds cover ${count} tiles at zoom ${zoom}, and run joins ${MAX_TILES} at most.`,
    );
  }
  const tiles = tilesCovering(bounds, zoom);
  const values = new Array<unknown>(count);
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      for (let at = next++; at < count; at = next++) {
        values[at] = valueOf(await link({ ...spec, name, place: { tile: tiles[at] } }));
      }
    } finally {
      next = count;
    }
  };
  await Promise.all(Array.from({ length: TILES_AT_ONCE }, work));
  return joinTiles(values, range);
}

/** Calls another UDF through the cache, and gives what it returned. */
export async function run<T = unknown>(name: string, options?: RunOptions): Promise<T> {
  const value = await runThrough(scopeLink('run'), name, options);
  const given = [options?.tile, options?.bounds, options?.params];
  return (value instanceof Object ? madeWith(value, 'run()', given) : value) as T;
}
