import { centreOf } from '../../engine/probe.js';
import { type Bounds, GLOBE } from '../../geo/bounds.js';
import { clampLatitude } from '../../geo/mercator.js';
import { estimateZoom } from '../../geo/tile.js';
import { FORMATS } from '../../udf/formats.js';
import type { Exchange } from '../exchange.js';
import { sendJson } from '../send.js';
import { type TileSource, tileSourceOf } from '../tile-source.js';

/** The extent of a single point would otherwise start a map at zoom 24. */
const MAX_START_ZOOM = 14;

/** TileJSON's bounds may not wrap, so those across the antimeridian take every longitude. */
export function unwrappedBounds([west, south, east, north]: Bounds = GLOBE): Bounds {
  const wraps = west < -180 || east > 180;
  return [wraps ? -180 : west, clampLatitude(south), wraps ? 180 : east, clampLatitude(north)];
}

export function startView({
  udf: { manifest },
  summary,
}: Pick<TileSource, 'udf' | 'summary'>): [number, number, number] {
  const [west, south, east, north] = summary.extent ?? GLOBE;
  const [, low, , high] = unwrappedBounds([0, south, 0, north]);
  const extent: Bounds = [west, low, east, high];
  const zoom = Math.min(estimateZoom(extent), MAX_START_ZOOM, manifest.maxZoom);
  return [...centreOf(extent), Math.max(manifest.minZoom, zoom)];
}

export async function tileJson(exchange: Exchange): Promise<void> {
  const source = await tileSourceOf(exchange);
  const { udf, summary, format, template } = source;
  const { description, attribution, minZoom, maxZoom, bounds } = udf.manifest;
  const isImage = format !== undefined && FORMATS[format].kinds.includes('raster');
  sendJson(exchange, {
    tilejson: '3.0.0',
    name: udf.name,
    description,
    attribution,
    scheme: 'xyz',
    tiles: [template],
    format: format === 'mvt' ? 'pbf' : format,
    tileSize: isImage ? 256 : undefined,
    minzoom: minZoom,
    maxzoom: maxZoom,
    // Clients ask for nothing outside these, so the extent of what one probe read would hide data.
    bounds: unwrappedBounds(bounds),
    center: startView(source),
    vector_layers: isImage ? undefined : summary.layers.map(({ id, fields }) => ({ id, fields })),
  });
}
