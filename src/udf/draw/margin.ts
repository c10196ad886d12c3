import type { Area } from '../../geo/area.js';
import { TILE_BUFFER, TILE_EXTENT } from '../../geo/tile.js';
import type { Instance } from '../instance.js';
import type { Manifest } from '../manifest.js';
import type { Result } from '../result.js';
import { reachOf, symbolsOf } from './symbols.js';
import { viewOf } from './view.js';

/** The area with a margin that holds every feature whose symbol reaches into the image. */
function widened(area: Area, { style }: Manifest): Area {
  if (!area.bounds) return area;
  const view = viewOf(area);
  const mode = area.tile ? 'tile' : 'file';
  // Which of the two applies is not known before the run.
  const styles = style?.hexLayer
    ? [
        { ...style, vectorLayer: undefined },
        { ...style, hexLayer: undefined },
      ]
    : [style];
  const reaches = styles.map((each) => reachOf(symbolsOf(each, view, { mode })));
  const usual = area.tile ? (view.width * TILE_BUFFER) / TILE_EXTENT : 0;
  return { ...area, bufferedBounds: view.bounds(Math.max(usual, ...reaches)) };
}

/** Those whose last result was a raster. */
const rasterMakers = new WeakSet<Instance>();

/**
 * Runs a UDF for an image. Vector data needs the wide margin, and a raster must not change with it. The
 * kind is known only afterwards, so the run is repeated if it used the margin and the guess was wrong.
 */
export async function runForImage(
  instance: Instance,
  manifest: Manifest,
  area: Area,
  run: (area: Area) => Promise<Result>,
): Promise<Result> {
  const expectsRaster = rasterMakers.has(instance);
  let guess: Area | undefined;
  const result = await run({
    ...area,
    get bufferedBounds() {
      return (guess ??= expectsRaster ? area : widened(area, manifest)).bufferedBounds;
    },
  });
  if (result.kind !== (expectsRaster ? 'vector' : 'raster')) return result;
  if (expectsRaster) rasterMakers.delete(instance);
  else rasterMakers.add(instance);
  if (!guess || !area.bounds) return result;
  return run(expectsRaster ? widened(area, manifest) : area);
}
