import type { Affine } from '../../raster/grid.js';
import { xmlElements, xmlTexts } from '../xml.js';

interface AuxBand {
  readonly nodata?: string;
  readonly scale?: string;
  readonly offset?: string;
  /** RGBA bytes for each value from 0 up. */
  readonly palette?: Uint8Array;
}

/** What an `.aux.xml` (GDAL's PAM) says of its TIFF. It overrules the TIFF's own tags. */
export interface AuxXml {
  readonly name: string;
  readonly crs?: string;
  readonly transform?: Affine;
  readonly hasControlPoints: boolean;
  /** A value for each band, which together mean no data. */
  readonly nodataValues?: string;
  /** From 0, with gaps. */
  readonly bands: readonly (AuxBand | undefined)[];
}

const textIn = (xml: string, tag: string): string | undefined => xmlTexts(xml, tag)[0]?.trim() || undefined;

function readBand(xml: string): AuxBand {
  const colours = xmlElements(xmlElements(xml, 'ColorTable')[0]?.content ?? '', 'Entry').flatMap(
    ({ attributes: { c1 = 0, c2 = 0, c3 = 0, c4 = 255 } }) => [c1, c2, c3, c4].map(Number),
  );
  return {
    nodata: textIn(xml, 'NoDataValue'),
    scale: textIn(xml, 'Scale'),
    offset: textIn(xml, 'Offset'),
    palette: colours.length > 0 ? Uint8Array.from(colours) : undefined,
  };
}

export function readAuxXml(xml: string, name: string): AuxXml {
  const transform = textIn(xml, 'GeoTransform')?.split(',').map(Number);
  const isWhole = /^\s*$|<\/(PAMDataset|GeodataXform)>|<PAMDataset\s*\/>/.test(xml);
  if (!isWhole || (transform && !(transform.length === 6 && transform.every(Number.isFinite)))) {
    throw new Error(
      `${name} is truncated or damaged. Mend it, or remove it if the TIFF needs nothing of it.`,
    );
  }
  const bands: AuxBand[] = [];
  for (const { attributes, content } of xmlElements(xml, 'PAMRasterBand')) {
    bands[Number(attributes.band) - 1] = readBand(content);
  }
  // ArcGIS has its own element for the CRS and the control points.
  const esri = xmlElements(xml, 'GeodataXform')[0]?.content ?? '';
  return {
    name,
    crs: textIn(xml, 'SRS') ?? textIn(esri, 'WKT'),
    transform: transform as Affine | undefined,
    hasControlPoints: /<GCP\s|<SourceGCPs\b[^<>]*>\s*<Double>/.test(xml),
    nodataValues: xmlElements(xml, 'MDI').find(({ attributes }) => attributes.key === 'NODATA_VALUES')
      ?.content,
    bands,
  };
}
