import { RADIANS } from '../angles.js';
import { isWebMercatorCode, wgs84Utm } from './codes.js';
import type { Crs } from './crs.js';
import { type Ellipsoid, ellipsoidOfAxes, unsupported } from './definition.js';
import { quantityOf } from './methods.js';
import { resolveCrs } from './resolve.js';
import {
  type Conversion,
  conversionByCode,
  type Datum,
  datumByCode,
  systemByCode,
  valuesByCode,
} from './tables.js';

type GeoKeys = Record<string, unknown>;

const USER_DEFINED = 32767;
const [PROJECTED, GEOGRAPHIC, GEOCENTRIC] = [1, 2, 3];
const METRE = 9001;

/** The values of ProjCoordTransGeoKey, by their names in WKT 1. */
const METHODS: Record<number, string | undefined> = {
  1: 'Transverse_Mercator',
  2: 'Modified_Alaska_Transverse_Mercator',
  3: 'Hotine_Oblique_Mercator',
  4: 'Laborde_Oblique_Mercator',
  5: 'Rosenmund_Oblique_Mercator',
  6: 'Spherical_Oblique_Mercator',
  7: 'Mercator_1SP',
  8: 'Lambert_Conformal_Conic_2SP',
  9: 'Lambert_Conformal_Conic_1SP',
  10: 'Lambert_Azimuthal_Equal_Area',
  11: 'Albers_Conic_Equal_Area',
  12: 'Azimuthal_Equidistant',
  13: 'Equidistant_Conic',
  14: 'Stereographic',
  15: 'Polar_Stereographic',
  16: 'Oblique_Stereographic',
  17: 'Equirectangular',
  18: 'Cassini_Soldner',
  19: 'Gnomonic',
  20: 'Miller_Cylindrical',
  21: 'Orthographic',
  22: 'Polyconic',
  23: 'Robinson',
  24: 'Sinusoidal',
  25: 'VanDerGrinten',
  26: 'New_Zealand_Map_Grid',
  27: 'Transverse_Mercator_South_Orientated',
  28: 'Cylindrical_Equal_Area',
  9815: 'Hotine_Oblique_Mercator_Azimuth_Center',
};

/** Writers disagree on which key holds an origin, so each parameter takes the first that is there. */
const PARAMETERS: Record<string, string[]> = {
  latitude_of_origin: ['NatOriginLat', 'FalseOriginLat', 'CenterLat'],
  central_meridian: ['StraightVertPoleLong', 'NatOriginLong', 'FalseOriginLong', 'CenterLong'],
  standard_parallel_1: ['StdParallel1'],
  standard_parallel_2: ['StdParallel2'],
  scale_factor: ['ScaleAtNatOrigin', 'ScaleAtCenter'],
  azimuth: ['AzimuthAngle'],
  rectified_grid_angle: ['RectifiedGridAngle'],
  false_easting: ['FalseEasting', 'CenterEasting', 'FalseOriginEasting'],
  false_northing: ['FalseNorthing', 'CenterNorthing', 'FalseOriginNorthing'],
};

function numberIn(keys: GeoKeys, name: string): number | undefined {
  const value = keys[`${name}GeoKey`];
  return value == null ? undefined : Number(typeof value === 'object' ? (value as number[])[0] : value);
}

function codeIn(keys: GeoKeys, name: string): number | undefined {
  const code = numberIn(keys, name);
  return code && code !== USER_DEFINED ? code : undefined;
}

/** The CRS of a GeoTIFF, from the `getGeoKeys()` of the geotiff package. */
export function crsFromGeoKeys(keys: GeoKeys | null): Crs | undefined {
  if (!keys) return undefined;
  const model = numberIn(keys, 'GTModelType');
  if (model === GEOCENTRIC) unsupported('A geocentric CRS');
  const projected = model === GEOGRAPHIC ? undefined : codeIn(keys, 'ProjectedCSType');
  if (projected) return resolveCrs(overriddenWkt(keys, projected) ?? projected);

  const citations = ['PCS', 'GT', 'Geog']
    .map((name) => String(keys[`${name}CitationGeoKey`] ?? ''))
    .join('|');
  const esri = /ESRI PE String = (\w+\[.*\])/s.exec(citations)?.[1];
  if (esri) return resolveCrs(esri);
  if (model !== GEOGRAPHIC && (codeIn(keys, 'ProjCoordTrans') || codeIn(keys, 'Projection'))) {
    const unit = unitIn(keys, 'ProjLinear') ?? 1;
    return resolveCrs(projectedWkt(geographicWkt(keys, 1), conversionIn(keys, unit), unit));
  }
  if (/WGS.?(19)?84.{1,3}(Web|Pseudo).Mercator/i.test(citations)) return resolveCrs(3857);

  const geographic = codeIn(keys, 'GeographicType');
  const hasEarth = geographic ?? codeIn(keys, 'GeogGeodeticDatum') ?? ellipsoidIn(keys);
  if (!hasEarth) return undefined;
  if (model === PROJECTED) {
    throw new Error('The GeoTIFF is projected but does not say how. Set its CRS with gdal_edit.py -a_srs.');
  }
  if (geographic && !shiftIn(keys)) return resolveCrs(geographic);
  return resolveCrs(geographicWkt(keys, unitIn(keys, 'GeogAngular') ?? 1));
}

/** Some files amend a code with another unit or datum, such as a state plane of metres in feet. */
function overriddenWkt(keys: GeoKeys, code: number): string | undefined {
  const [unitCode = METRE, base = 4326] = [numberIn(keys, 'ProjLinearUnits'), codeIn(keys, 'GeographicType')];
  const isCommon = wgs84Utm(String(code)) && unitCode === METRE && base === 4326;
  const system = isCommon || isWebMercatorCode(String(code)) ? undefined : systemByCode(code);
  if (!system?.conversion || system.axes) return undefined;
  const unit = unitIn(keys, 'ProjLinear') ?? system.unit;
  const datum = systemByCode(codeIn(keys, 'GeographicType'))?.datum ?? system.datum;
  if (Math.abs(unit / system.unit - 1) < 1e-9 && datum.code === system.datum.code && !shiftIn(keys))
    return undefined;
  return projectedWkt(geographicWkt(keys, 1, datum), system.conversion, unit, code);
}

/** Metres or degrees in the unit. */
function unitIn(keys: GeoKeys, kind: 'ProjLinear' | 'GeogLinear' | 'GeogAngular'): number | undefined {
  const code = codeIn(keys, `${kind}Units`);
  if (code) return valuesByCode('units', code)[0] ?? unsupported(`The GeoTIFF unit ${code}`);
  const size = numberIn(keys, `${kind}UnitSize`);
  return size && kind === 'GeogAngular' ? size / RADIANS : size;
}

function shiftIn(keys: GeoKeys): number[] | undefined {
  const shift = Array.from((keys.GeogTOWGS84GeoKey ?? []) as ArrayLike<number>);
  return shift.some(Boolean) ? shift : undefined;
}

function ellipsoidIn(keys: GeoKeys): Ellipsoid | undefined {
  const code = codeIn(keys, 'GeogEllipsoid');
  const [a, rf] = code ? valuesByCode('ellipsoids', code) : [];
  if (a) return { a, rf };
  const major = numberIn(keys, 'GeogSemiMajorAxis');
  if (!major) return undefined;
  const shape = ellipsoidOfAxes(major, numberIn(keys, 'GeogSemiMinorAxis') ?? major);
  return {
    a: major * (unitIn(keys, 'GeogLinear') ?? 1),
    rf: numberIn(keys, 'GeogInvFlattening') ?? shape.rf,
  };
}

function conversionIn(keys: GeoKeys, unit: number): Conversion {
  const code = codeIn(keys, 'ProjCoordTrans');
  const projection = codeIn(keys, 'Projection');
  const coded = projection ? conversionByCode(projection) : undefined;
  if (!code) return coded ?? unsupported(`The GeoTIFF projection ${projection}`);
  // The standard has these angles in the file's unit, but GDAL long wrote degrees, and a file does not say which.
  if (Math.abs((unitIn(keys, 'GeogAngular') ?? 1) - 1) > 1e-6) {
    return coded ?? unsupported('A user-defined GeoTIFF projection whose angles are not degrees');
  }
  const values: Conversion['values'] = [];
  for (const [name, candidates] of Object.entries(PARAMETERS)) {
    const value = candidates.map((key) => numberIn(keys, `Proj${key}`)).find((found) => found !== undefined);
    if (value !== undefined) values.push([name, quantityOf(name) === 'length' ? value * unit : value]);
  }
  return { method: METHODS[code] ?? unsupported(`The GeoTIFF projection method ${code}`), values };
}

function geographicWkt(keys: GeoKeys, unit: number, datum?: Datum): string {
  datum ??=
    systemByCode(codeIn(keys, 'GeographicType'))?.datum ?? datumByCode(codeIn(keys, 'GeogGeodeticDatum'));
  const ellipsoid = datum?.ellipsoid ?? ellipsoidIn(keys);
  if (!ellipsoid) {
    throw new Error('The GeoTIFF names no known datum or ellipsoid. Set its CRS with gdal_edit.py -a_srs.');
  }
  const name = datum?.name ?? /Datum = ([^|"]+)/.exec(String(keys.GeogCitationGeoKey))?.[1] ?? 'unknown';
  const [coded] = valuesByCode('meridians', codeIn(keys, 'GeogPrimeMeridian'));
  const stated = (numberIn(keys, 'GeogPrimeMeridianLong') ?? 0) * (unitIn(keys, 'GeogAngular') ?? 1);
  const shift = shiftIn(keys);
  const parts = [
    `"${name}",SPHEROID["unknown",${ellipsoid.a},${ellipsoid.rf}]`,
    shift && `TOWGS84[${shift}]`,
    datum && /^\d/.test(datum.code) && `AUTHORITY["EPSG","${datum.code}"]`,
  ];
  const meridian = `PRIMEM["unknown",${datum?.meridian || coded || stated}]`;
  return `GEOGCS["unknown",DATUM[${parts.filter(Boolean)}],${meridian},UNIT["unknown",${unit * RADIANS}]]`;
}

function projectedWkt(base: string, { method, values }: Conversion, unit: number, code?: number): string {
  const parts = [
    `"unknown",${base},PROJECTION["${method}"]`,
    ...values.map(
      ([name, value]) => `PARAMETER["${name}",${quantityOf(name) === 'length' ? value / unit : value}]`,
    ),
    `UNIT["unknown",${unit}]`,
    code && `AUTHORITY["EPSG","${code}"]`,
  ];
  return `PROJCS[${parts.filter(Boolean)}]`;
}
