import { TilefnError } from '../../base/errors.js';
import { type CompiledStyle, compileStyle, StyleError, toMapLibre } from '../../style/index.js';
import type { Exchange } from '../exchange.js';
import { startView, unwrappedBounds } from '../map-extent.js';
import { sendJson } from '../send.js';
import { type TileSource, tileSourceOf } from '../tile-source.js';

const IMAGE_FORMATS = ['png', 'jpg', 'webp'];

/** A column need only be in one of the layers. */
function styleOf(
  { udf: { name, manifest }, summary: { layers } }: TileSource,
  isVector: boolean,
): CompiledStyle {
  try {
    return compileStyle(manifest.style, {
      kind: isVector ? 'vector' : 'raster',
      mode: 'tile',
      fields: Object.assign({}, manifest.fields, ...layers.map(({ fields }) => fields)),
      geometries: [...new Set(layers.flatMap(({ geometries }) => geometries))],
    });
  } catch (error) {
    throw error instanceof StyleError ? new TilefnError('udf-failed', `${name}: ${error.message}`) : error;
  }
}

export async function styleJson(exchange: Exchange): Promise<void> {
  const source = await tileSourceOf(exchange);
  const { udf, summary, format = 'mvt', template } = source;
  const isImage = IMAGE_FORMATS.includes(format);
  if (!isImage && format !== 'mvt') {
    throw new TilefnError('bad-request', `MapLibre cannot draw ${format} tiles. Use mvt, png, jpg or webp.`);
  }
  const style = styleOf(source, !isImage || summary.kind === 'vector');
  // Vector data that the server draws has the opacity in its pixels.
  if (isImage && summary.kind === 'vector') style.props.opacity = 1;
  const { minZoom, maxZoom, bounds, attribution } = udf.manifest;
  sendJson(
    exchange,
    toMapLibre(style, {
      name: udf.name,
      template,
      layers: isImage ? undefined : summary.layers,
      minZoom,
      maxZoom,
      bounds: bounds && unwrappedBounds(bounds),
      attribution,
      view: startView(udf.manifest, summary.extent),
    }),
  );
}
