import { FORMATS } from '../../udf/formats.js';
import type { Exchange } from '../exchange.js';
import { startView, unwrappedBounds } from '../map-extent.js';
import { sendJson } from '../send.js';
import { tileSourceOf } from '../tile-source.js';

export async function tileJson(exchange: Exchange): Promise<void> {
  const { udf, summary, format, template } = await tileSourceOf(exchange);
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
    center: startView(udf.manifest, summary.extent),
    vector_layers: isImage ? undefined : summary.layers.map(({ id, fields }) => ({ id, fields })),
  });
}
