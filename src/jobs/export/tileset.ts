import { VERSION } from '../../base/package.js';
import { centreOf } from '../../engine/probe.js';
import type { Bounds } from '../../geo/bounds.js';
import { clampLatitude } from '../../geo/mercator.js';
import { estimateZoom } from '../../geo/tile.js';
import type { Summary } from '../../udf/summary.js';
import { type TilePlan, wraps } from '../tile-plan.js';
import type { Checkpoint } from './staging.js';

/** What every kind of export says about its tiles, by the names of the MBTiles specification. */
export interface Tileset {
  name: string;
  description?: string;
  attribution?: string;
  generator: string;
  type: 'overlay';
  format: string;
  minzoom: number;
  maxzoom: number;
  bounds: Bounds;
  center: [longitude: number, latitude: number, zoom: number];
  vector_layers?: { id: string; fields: Record<string, string> }[];
}

/** The zooms are those that have tiles, and not those that were asked for: `pmtiles verify` insists on it. */
export function tilesetOf(
  plan: TilePlan & { summary?: Summary },
  { format, layers }: Checkpoint,
  [minzoom, maxzoom]: [number, number],
): Tileset {
  const { udf, bounds, summary } = plan;
  const [south, north] = [bounds[1], bounds[3]].map(clampLatitude);
  const box: Bounds = [bounds[0], south, bounds[2], north];
  const probedFields = (id: string) => summary?.layers.find((layer) => layer.id === id)?.fields;
  return {
    name: udf.name,
    description: udf.manifest.description,
    attribution: udf.manifest.attribution,
    generator: `tilefn ${VERSION}`,
    type: 'overlay',
    format: format === 'mvt' ? 'pbf' : format!,
    minzoom,
    maxzoom,
    // These formats' bounds may not wrap, so those across the antimeridian take every longitude.
    bounds: wraps(box) ? [-180, south, 180, north] : box,
    center: [...centreOf(box), Math.max(minzoom, Math.min(maxzoom, estimateZoom(box)))],
    vector_layers:
      format === 'mvt'
        ? layers
            .map(([id, fields]) => ({ id, fields: { ...probedFields(id), ...Object.fromEntries(fields) } }))
            .sort((a, b) => (a.id < b.id ? -1 : 1))
        : undefined,
  };
}

/** The rows of MBTiles' `metadata` table, which are also a folder's `metadata.json`. */
export function metadataRows({ vector_layers, ...rest }: Tileset): [string, string][] {
  const rows = Object.entries({ ...rest, json: vector_layers && JSON.stringify({ vector_layers }) });
  return rows.flatMap(([name, value]) => (value === undefined ? [] : [[name, String(value)]]));
}
