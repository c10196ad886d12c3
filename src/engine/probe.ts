import { type ErrorKind, TilefnError } from '../base/errors.js';
import { type Bounds, boundsTouch } from '../geo/bounds.js';
import { tilesCovering } from '../geo/tile.js';
import { DEFAULT_LAYER } from '../udf/result.js';
import type { LayerSummary, Summary } from '../udf/summary.js';
import type { CallRequest, Engine } from './engine.js';

/** Layers often appear only from some zoom on, so a few zooms are tried. */
const PROBED_ZOOMS = [5, 10, 14, 18];
/** A UDF may refuse some zooms and serve others. */
const REFUSALS: ErrorKind[] = ['udf-failed', 'bad-request', 'too-large'];

export const centreOf = ([west, south, east, north]: Bounds): [number, number] => [
  (((west + east) / 2 + 540) % 360) - 180,
  (south + north) / 2,
];

function mergeLayers(summaries: Summary[]): LayerSummary[] {
  const layers = new Map<string, LayerSummary>();
  for (const { id, fields, geometries } of summaries.flatMap((summary) => summary.layers)) {
    const known = layers.get(id);
    layers.set(id, {
      id,
      fields: { ...fields, ...known?.fields },
      geometries: [...new Set([...(known?.geometries ?? []), ...geometries])],
    });
  }
  return [...layers.values()];
}

/** The latest place where a feature was seen. One outside the UDF's bounds would lead to empty tiles. */
function lastSample(summaries: Summary[], bounds: Bounds | undefined): Summary['sample'] {
  return summaries.findLast(
    ({ sample }) => sample && (!bounds || boundsTouch(bounds, [...sample, ...sample])),
  )?.sample;
}

/** Finds out what a UDF's tiles hold, by running it on a few that lie on its data. The runs are cached. */
export async function probe(
  engine: Pick<Engine, 'registry' | 'call'>,
  request: Pick<CallRequest, 'name' | 'params' | 'maxAge' | 'signal'>,
): Promise<Summary> {
  const { minZoom, maxZoom, bounds, fields } = (await engine.registry.get(request.name)).manifest;
  const zooms = [minZoom, ...PROBED_ZOOMS.map((zoom) => Math.max(minZoom, Math.min(zoom, maxZoom)))];
  const summaries: Summary[] = [];
  const tried = new Set<string>();
  let failure: unknown;
  for (const zoom of zooms) {
    const extent = bounds ?? summaries.find((summary) => summary.extent)?.extent;
    const [x, y] = lastSample(summaries, bounds) ?? (extent ? centreOf(extent) : [0, 0]);
    const [tile] = tilesCovering([x, y, x, y], zoom);
    if (tried.size === tried.add(JSON.stringify(tile)).size) continue;
    try {
      const { entry } = await engine.call({ ...request, place: { tile }, formats: 'summary' });
      summaries.push(JSON.parse(new TextDecoder().decode(entry.body)) as Summary);
    } catch (error) {
      if (!(error instanceof TilefnError) || !REFUSALS.includes(error.kind)) throw error;
      failure ??= error;
    }
    if (summaries.some(({ kind }) => kind !== 'vector' && kind !== 'empty')) break;
  }
  if (summaries.length === 0) throw failure;
  const layers = mergeLayers(summaries);
  return {
    kind: summaries.find(({ kind }) => kind !== 'empty')?.kind ?? 'empty',
    layers: layers.length > 0 ? layers : [{ id: DEFAULT_LAYER, fields: fields ?? {}, geometries: [] }],
    sample: summaries.find(({ sample }) => sample)?.sample,
    extent: bounds ?? summaries.find(({ extent }) => extent)?.extent,
  };
}
