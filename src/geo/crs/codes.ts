import { WGS84_DATUM } from './datum.js';
import { codeKey, type Definition, WGS84_ELLIPSOID } from './definition.js';
import { projectionOf } from './methods.js';
import { systemByCode } from './tables.js';

const OGC_CODES: Record<string, string> = { 84: '4326', 83: '4269', 27: '4267' };
const CODE_FORMS = [
  /^(epsg|esri)\s*:{1,2}\s*(\d+)(?:\+(?:epsg:)?\d+)?$/i,
  /^urn:(?:x-)?ogc:def:crs(?:,crs)?:(epsg|esri):(?:[\d.]*:)?(\d+)(?:,crs:.*)?$/i,
  /^https?:\/\/(?:www\.)?opengis\.net\/def\/crs\/(epsg|esri)\/[\d.]+\/(\d+)\/?$/i,
  /^https?:\/\/(?:www\.)?opengis\.net\/gml\/srs\/(epsg)\.xml#(\d+)$/i,
  /^\+init=(epsg|esri):(\d+)(?:\s+\+(?:no_defs|type=crs|wktext))*$/i,
];

/** The tables' key for a text that is a code in any notation. */
export function parseCode(text: string): string | undefined {
  if (/^\d+$/.test(text)) return text;
  if (/^wgs ?84$/i.test(text)) return '4326';
  const ogc =
    /^(?:ogc:|urn:ogc:def:crs:ogc:[\d.]*:|https?:\/\/(?:www\.)?opengis\.net\/def\/crs\/ogc\/[\d.]+\/)?crs:?(84|83|27)h?$/i;
  const name = ogc.exec(text)?.[1];
  if (name) return OGC_CODES[name];
  const match = CODE_FORMS.map((form) => form.exec(text)).find(Boolean);
  return match ? codeKey(match[1], match[2]) : undefined;
}

export const isWebMercatorCode = (code: string): boolean =>
  /^(ESRI:)?(3857|3785|900913|102100|102113)$/.test(code);

export const idOfCode = (code: string): string => (code.includes(':') ? code : `EPSG:${code}`);

export function utmProjection(zone: number, south: boolean): Definition['projection'] {
  return {
    method: 'tmerc',
    parameters: { lon_0: zone * 6 - 183, k_0: 0.9996, x_0: 5e5, y_0: south ? 1e7 : 0 },
  };
}

/** Most imagery is in a UTM zone of WGS 84, which needs no table. */
export function wgs84Utm(code: string): Definition | undefined {
  const [, hemisphere, zone] = /^32([67])(0[1-9]|[1-5]\d|60)$/.exec(code) ?? [];
  if (!zone) return undefined;
  const projection = utmProjection(Number(zone), hemisphere === '7');
  return { ellipsoid: WGS84_ELLIPSOID, meridian: 0, datumCode: WGS84_DATUM, unit: 1, projection };
}

export function definitionByCode(code: string): Definition {
  const utm = wgs84Utm(code);
  if (utm) return utm;
  const system = systemByCode(code);
  if (!system) {
    throw new Error(
      `${idOfCode(code)} is not a known geographic or projected CRS. Check the code, or give the CRS as WKT, ` +
        'PROJJSON or a PROJ string.',
    );
  }
  const { datum, unit, conversion, axes } = system;
  const { ellipsoid, meridian, name: datumName, code: datumCode } = datum;
  return {
    ellipsoid,
    meridian,
    datumName,
    datumCode,
    unit,
    axes,
    ...(conversion && projectionOf(conversion, axes)),
  };
}
