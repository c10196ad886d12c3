import { definitionByCode, idOfCode, isWebMercatorCode, parseCode, wgs84Utm } from './codes.js';
import { createCrs, type Crs, gridMapping, WEB_MERCATOR, WGS84 } from './crs.js';
import { datumOf } from './datum.js';
import type { Definition, Described } from './definition.js';
import { readProjString } from './proj-string.js';
import { type ProjJson, readProjJson } from './projjson.js';
import { horizontalCode } from './tables.js';
import { readWkt } from './wkt.js';

/** An EPSG or Esri code in any notation, a PROJ string, WKT 1 or 2, or PROJJSON as an object or as text. */
export type CrsInput = string | number | object;

const MAX_REMEMBERED = 256;
const MAX_LENGTH = 100_000;
const remembered = new Map<string, Crs>();

/** Throws if the CRS cannot be read, or if its positions would be wrong. */
export function resolveCrs(input: CrsInput): Crs {
  const text = typeof input === 'object' ? JSON.stringify(input) : String(input);
  let crs = remembered.get(text);
  if (!crs) {
    if (text.length > MAX_LENGTH)
      throw new Error(`The CRS is over ${MAX_LENGTH} characters. Give an EPSG code.`);
    crs = fromText(text.trim());
    if (remembered.size >= MAX_REMEMBERED) remembered.delete(remembered.keys().next().value!);
    remembered.set(text, crs);
  }
  return crs;
}

function fromText(text: string): Crs {
  const code = parseCode(text);
  if (code) return fromCode(code);
  if (text.startsWith('{')) return fromJson(text);
  if (/^\w+\s*[[(]/.test(text)) return fromDescribed(text, readWkt(text));
  if (/(^|\s)\+?(proj|init)\s*=/.test(text)) return createCrs(text, readProjString(text));
  throw new Error(
    `${JSON.stringify(text.slice(0, 80))} is not a CRS. Give a code such as "EPSG:4326", WKT, PROJJSON or a PROJ string.`,
  );
}

function fromCode(code: string): Crs {
  if (code === '4326') return WGS84;
  if (isWebMercatorCode(code)) return WEB_MERCATOR;
  const key = wgs84Utm(code) ? code : (horizontalCode(code) ?? code);
  return key === code ? createCrs(idOfCode(code), definitionByCode(code)) : resolveCrs(key);
}

function fromJson(text: string): Crs {
  try {
    const json = JSON.parse(text) as ProjJson & { properties?: { name?: string; code?: number } };
    // The `crs` member of GeoJSON before RFC 7946.
    const name = json.properties?.name ?? json.properties?.code;
    return name && typeof name !== 'object' ? resolveCrs(name) : fromDescribed(text, readProjJson(json));
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof TypeError || error instanceof RangeError))
      throw error;
    throw new Error('The CRS is not valid PROJJSON. Correct it, or give an EPSG code.', { cause: error });
  }
}

/** People edit definitions and leave their codes in, so a code counts only if it says the same. */
function fromDescribed(text: string, { code, define }: Described): Crs {
  if (code && isWebMercatorCode(code)) return WEB_MERCATOR;
  if (!code) return createCrs(text, define());
  let own: Definition;
  try {
    own = define();
  } catch (error) {
    if (horizontalCode(code)) return resolveCrs(code);
    throw error;
  }
  const crs = createCrs(text, own);
  if (crs === WGS84 && code === '4326') return crs;
  const isKnown = wgs84Utm(code) ?? horizontalCode(code);
  return isKnown && agrees(own, code) ? resolveCrs(code) : crs;
}

function agrees(own: Definition, code: string): boolean {
  let official: Definition;
  try {
    official = definitionByCode(code);
  } catch {
    return false;
  }
  const [ownDatum, datum] = [datumOf(own), datumOf(official)];
  if (ownDatum && ownDatum.code !== datum?.code) return false;
  const isOwnShift = (shift: number[]): boolean =>
    own.shift!.every((n, i) => Math.abs(n - (shift[i] ?? 0)) < 0.01);
  if (own.shift?.some(Boolean) && !datum?.shifts.some(({ shift }) => isOwnShift(shift))) return false;
  if (Math.abs(own.ellipsoid.a - official.ellipsoid.a) > 0.1) return false;

  const { lon_0 = 0, lat_0 = 0 } = official.projection?.parameters ?? {};
  const [ours, theirs] = [gridMapping(own), gridMapping(official)];
  const tolerance = official.projection ? 0.05 : 1e-7;
  return [1, -2].every((step) => {
    const [lon, lat] = [official.meridian + lon_0 + step, lat_0 * 0.95 + step];
    const [a, b] = [ours.forward(lon, lat), theirs.forward(lon, lat)];
    return Math.hypot(a[0] - b[0], a[1] - b[1]) < tolerance;
  });
}
