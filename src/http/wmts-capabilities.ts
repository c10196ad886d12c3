import type { Bounds } from '../geo/bounds.js';
import { MERCATOR_HALF_WORLD } from '../geo/mercator.js';
import { TILE_SIZE, tileRange } from '../geo/tile.js';
import { escapeMarkup } from '../vector/flat-cells.js';

export interface WmtsLayer {
  name: string;
  description?: string;
  attribution?: string;
  contentType: string;
  /** With `{z}`, `{x}` and `{y}`. */
  template: string;
  /** Of the capabilities themselves. */
  url: string;
  /** Within one copy of the Mercator world. */
  bounds: Bounds;
  minZoom: number;
  maxZoom: number;
}

const MATRIX_SET = 'GoogleMapsCompatible';
/** The size of a pixel on screen, by which WMTS turns a resolution into a scale. */
const PIXEL_METRES = 0.00028;
/** XML has no way to write these, not even as references. */
const NOT_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

const xml = (text: string): string => escapeMarkup(text.replace(NOT_XML, '\ufffd')).replaceAll('"', '&quot;');
const optional = (tag: string, text?: string): string => (text ? `<${tag}>${xml(text)}</${tag}>` : '');

function zooms(from: number, to: number, write: (zoom: number) => string): string {
  return Array.from({ length: to - from + 1 }, (_, step) => write(from + step)).join('');
}

function limitsAt(bounds: Bounds, zoom: number): string {
  const { minX, minY, columns, rows } = tileRange(bounds, zoom);
  return `
          <TileMatrixLimits>
            <TileMatrix>${zoom}</TileMatrix>
            <MinTileRow>${minY}</MinTileRow><MaxTileRow>${minY + rows - 1}</MaxTileRow>
            <MinTileCol>${minX}</MinTileCol><MaxTileCol>${minX + columns - 1}</MaxTileCol>
          </TileMatrixLimits>`;
}

function matrixAt(zoom: number): string {
  const count = 2 ** zoom;
  return `
      <TileMatrix>
        <ows:Identifier>${zoom}</ows:Identifier>
        <ScaleDenominator>${(2 * MERCATOR_HALF_WORLD) / (count * TILE_SIZE * PIXEL_METRES)}</ScaleDenominator>
        <TopLeftCorner>${-MERCATOR_HALF_WORLD} ${MERCATOR_HALF_WORLD}</TopLeftCorner>
        <TileWidth>${TILE_SIZE}</TileWidth><TileHeight>${TILE_SIZE}</TileHeight>
        <MatrixWidth>${count}</MatrixWidth><MatrixHeight>${count}</MatrixHeight>
      </TileMatrix>`;
}

/** A well-known scale set must start at zoom 0, so `minZoom` shows only in the layer's limits. */
export function wmtsCapabilities(layer: WmtsLayer): string {
  const { bounds, minZoom, maxZoom, contentType } = layer;
  const name = xml(layer.name);
  const template = layer.template.replace('{z}/{x}/{y}', '{TileMatrix}/{TileCol}/{TileRow}');
  return `<?xml version="1.0" encoding="UTF-8"?>
<Capabilities xmlns="http://www.opengis.net/wmts/1.0" xmlns:ows="http://www.opengis.net/ows/1.1" xmlns:xlink="http://www.w3.org/1999/xlink" version="1.0.0">
  <ows:ServiceIdentification>
    <ows:Title>${name}</ows:Title>
    <ows:ServiceType>OGC WMTS</ows:ServiceType>
    <ows:ServiceTypeVersion>1.0.0</ows:ServiceTypeVersion>${optional('ows:AccessConstraints', layer.attribution)}
  </ows:ServiceIdentification>
  <Contents>
    <Layer>
      <ows:Title>${name}</ows:Title>${optional('ows:Abstract', layer.description)}
      <ows:WGS84BoundingBox>
        <ows:LowerCorner>${bounds[0]} ${bounds[1]}</ows:LowerCorner>
        <ows:UpperCorner>${bounds[2]} ${bounds[3]}</ows:UpperCorner>
      </ows:WGS84BoundingBox>
      <ows:Identifier>${name}</ows:Identifier>
      <Style isDefault="true"><ows:Identifier>default</ows:Identifier></Style>
      <Format>${contentType}</Format>
      <TileMatrixSetLink>
        <TileMatrixSet>${MATRIX_SET}</TileMatrixSet>
        <TileMatrixSetLimits>${zooms(minZoom, maxZoom, (zoom) => limitsAt(bounds, zoom))}
        </TileMatrixSetLimits>
      </TileMatrixSetLink>
      <ResourceURL format="${contentType}" resourceType="tile" template="${xml(template)}"/>
    </Layer>
    <TileMatrixSet>
      <ows:Identifier>${MATRIX_SET}</ows:Identifier>
      <ows:SupportedCRS>urn:ogc:def:crs:EPSG::3857</ows:SupportedCRS>
      <WellKnownScaleSet>urn:ogc:def:wkss:OGC:1.0:${MATRIX_SET}</WellKnownScaleSet>${zooms(0, maxZoom, matrixAt)}
    </TileMatrixSet>
  </Contents>
  <ServiceMetadataURL xlink:href="${xml(layer.url)}"/>
</Capabilities>
`;
}
