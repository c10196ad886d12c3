import { BadRequest, TilefnError } from '../base/errors.js';
import type { CallRequest, Engine } from '../engine/engine.js';
import { probe } from '../engine/probe.js';
import type { LoadedUdf } from '../engine/registry.js';
import { type Bounds, boundsTouch, GLOBE } from '../geo/bounds.js';
import { checkZoomOrder, MAX_ZOOM, type Tile, tileInRange, type TileRange, tileRange } from '../geo/tile.js';
import { chooseFormats, type FormatChoice, formatOf, unfitFormat } from '../udf/format-choice.js';
import { FORMATS } from '../udf/formats.js';
import type { Manifest } from '../udf/manifest.js';
import { convertParams, type GivenParams } from '../udf/params.js';
import { refuseUndeclared } from '../udf/run-options.js';
import type { Summary } from '../udf/summary.js';
import { dispatcherOf } from './dispatcher.js';

/** The tiles that a user asks a seed or an export for. */
export interface TileOrder {
  name: string;
  params: GivenParams;
  bounds?: Bounds;
  minZoom?: number;
  maxZoom?: number;
  format?: string;
  scale?: number;
}

/** A checked order, with its defaults filled in. Its tiles are numbered from 0, zoom by zoom. */
export interface TilePlan {
  udf: LoadedUdf;
  params: GivenParams;
  bounds: Bounds;
  scale: number;
  formats: FormatChoice;
  ranges: TileRange[];
  total: number;
}

function zoomsOf({ name, minZoom, maxZoom }: TileOrder, manifest: Manifest): number[] {
  for (const zoom of [minZoom, maxZoom]) {
    if (zoom === undefined || (Number.isInteger(zoom) && zoom >= 0 && zoom <= MAX_ZOOM)) continue;
    throw new BadRequest(`A zoom must be a whole number from 0 to ${MAX_ZOOM}.`);
  }
  if (maxZoom === undefined && manifest.maxZoom === MAX_ZOOM) {
    throw new BadRequest(
      `"${name}" sets no maxZoom, so give the highest zoom, as in --max-zoom 8 (maxZoom in a job).`,
    );
  }
  checkZoomOrder(minZoom, maxZoom);
  const low = Math.max(minZoom ?? 0, manifest.minZoom);
  const high = Math.min(maxZoom ?? MAX_ZOOM, manifest.maxZoom);
  if (low > high)
    throw new BadRequest(`"${name}" has tiles only at zooms ${manifest.minZoom} to ${manifest.maxZoom}.`);
  return Array.from({ length: high - low + 1 }, (_, at) => low + at);
}

export const wraps = ([west, , east]: Bounds): boolean => west < -180 || east > 180;

function boundsOf({ name, bounds }: TileOrder, { bounds: own }: Manifest): Bounds {
  if (!bounds || !own) return bounds ?? own ?? GLOBE;
  if (!boundsTouch(bounds, own))
    throw new BadRequest(`These bounds lie outside those of "${name}", ${own.join()}.`);
  const [south, north] = [Math.max(bounds[1], own[1]), Math.min(bounds[3], own[3])];
  const [west, east] = [Math.max(bounds[0], own[0]), Math.min(bounds[2], own[2])];
  // Across the antimeridian the overlap may be two pieces. Tiles between them are skipped one by one.
  return wraps(bounds) || wraps(own) || west > east
    ? [bounds[0], south, bounds[2], north]
    : [west, south, east, north];
}

/** Checks an order without running the UDF. */
export async function planTiles(engine: Engine, order: TileOrder): Promise<TilePlan> {
  const { params, format, scale = 1 } = order;
  const udf = await engine.registry.get(order.name);
  refuseUndeclared(udf.manifest.params, params);
  convertParams(udf.manifest.params, params, engine.settings.limits.jsonDepth);
  if (scale !== 1 && scale !== 2)
    throw new BadRequest('The scale (--scale) is 1, or 2 for @2x tiles.', { param: 'scale' });
  const bounds = boundsOf(order, udf.manifest);
  const ranges = zoomsOf(order, udf.manifest).map((zoom) => tileRange(bounds, zoom));
  const total = ranges.reduce((sum, { columns, rows }) => sum + columns * rows, 0);
  return { udf, params, bounds, scale, formats: chooseFormats({ format }, true), ranges, total };
}

export function tileAt({ ranges }: TilePlan, index: number): Tile {
  let rest = index;
  for (const range of ranges) {
    if (rest < range.columns * range.rows) return tileInRange(range, rest);
    rest -= range.columns * range.rows;
  }
  throw new RangeError(`There is no tile number ${index}.`);
}

/** Settles on the format that the UDF's TileJSON names, so that the tiles are those that its clients get. */
export async function probed(
  engine: Engine,
  plan: TilePlan,
  signal: AbortSignal,
): Promise<TilePlan & { summary?: Summary }> {
  const dispatcher = dispatcherOf(engine);
  const caller = { registry: engine.registry, call: (request: CallRequest) => dispatcher.call(request) };
  let summary: Summary;
  try {
    summary = await probe(caller, { name: plan.udf.name, params: plan.params, signal: () => signal });
  } catch (error) {
    // The probed tiles need not be among those wanted, which will report their own failures.
    if (error instanceof TilefnError && !signal.aborted) return plan;
    throw error;
  }
  const { kind } = summary;
  if (kind === 'empty') return { ...plan, summary };
  const format = formatOf(plan.formats, kind === 'json' || kind === 'text' ? 'vector' : kind);
  if (!FORMATS[format].kinds.includes(kind)) throw unfitFormat(format, kind, true);
  return { ...plan, formats: format, summary };
}
