import { RADIANS } from '../angles.js';
import { definitionByCode, parseCode, utmProjection } from './codes.js';
import {
  type Definition,
  type Ellipsoid,
  ellipsoidOfAxes,
  type Parameters,
  unsupported,
  WGS84_ELLIPSOID,
} from './definition.js';
import { proj4 } from './projection.js';
import { datumByCode, valuesByCode } from './tables.js';

type Terms = Map<string, string>;

/** PROJ's names for datums, prime meridians and units, with their EPSG codes. */
const CODES: Record<string, Record<string, number>> = {
  datum: {
    wgs84: 6326,
    nad83: 6269,
    nad27: 6267,
    ggrs87: 6121,
    potsdam: 6314,
    carthage: 6223,
    hermannskogel: 6312,
    ire65: 6299,
    nzgd49: 6272,
    osgb36: 6277,
  },
  pm: {
    greenwich: 8901,
    lisbon: 8902,
    paris: 8903,
    bogota: 8904,
    madrid: 8905,
    rome: 8906,
    bern: 8907,
    jakarta: 8908,
    ferro: 8909,
    brussels: 8910,
    stockholm: 8911,
    athens: 8912,
    oslo: 8913,
  },
  units: {
    km: 9036,
    cm: 1033,
    mm: 1025,
    ft: 9002,
    'us-ft': 9003,
    yd: 9096,
    mi: 9093,
    'us-mi': 9035,
    kmi: 9030,
    fath: 9014,
    ch: 9097,
    link: 9098,
    'ind-yd': 9085,
    'ind-ft': 9081,
  },
};
/** The datums that well-known grid files shift, to stand in for the files. */
const GRID_DATUMS: [RegExp, string][] = [
  [/ostn|osgb/i, '6277'],
  [/conus|ntv2_0|ntv1_can/i, '6267'],
  [/beta2007/i, '6314'],
  [/nzgd2k/i, '6272'],
  [/ntf_r93/i, '6275'],
];
const ALIASES: Record<string, string> = {
  k: 'k_0',
  lonc: 'lon_0',
  azi: 'alpha',
  h_0: 'h',
  no_off: 'no_uoff',
  etmerc: 'tmerc',
};
const NUMBERS = /^(lat_[012]|lat_ts|lon_0|[xyk]_0|alpha|gamma|h)$/;
const FLAGS = /^(R_A|no_uoff|guam|hyperbolic)$/;
const OTHERS =
  /^(proj|datum|ellps|a|b|rf|f|R|pm|units|to_meter|towgs84|nadgrids|axis|zone|south|north|sweep|czech|no_defs|type|wktext|over|approx|lon_wrap|title|vunits|vto_meter|geoidgrids|geoid_crs)$/;

const aliasOf = (name: string): string => (Object.hasOwn(ALIASES, name) ? ALIASES[name] : name);

export function readProjString(text: string): Definition {
  const terms: Terms = new Map();
  for (const [, name, value = ''] of text.matchAll(/(?:^|\s)\+?(\w+)(?:\s*=\s*(\S+))?/g)) {
    if (!terms.has(aliasOf(name))) terms.set(aliasOf(name), value);
  }
  const init = parseCode(terms.get('init') ?? '');
  const known = (key: string): boolean =>
    init
      ? /^(init|units|to_meter|towgs84|no_defs|type|wktext)$/.test(key)
      : [NUMBERS, FLAGS, OTHERS].some((kind) => kind.test(key));
  const projection = init ? undefined : projectionIn(terms);
  const strange = [...terms.keys()].find((key) => !known(key));
  if (strange) unsupported(`+${strange} in a PROJ string for "${terms.get('proj') ?? terms.get('init')}"`);

  const definition = init
    ? definitionByCode(init)
    : { ...datumIn(terms), projection, unit: 1, axes: axesIn(terms) };
  if (definition.projection) definition.unit = unitIn(terms) ?? definition.unit;
  if (terms.has('towgs84') && terms.get('nadgrids') !== '@null') {
    definition.shift = terms.get('towgs84')!.split(',').map(Number);
  }
  return definition;
}

/** Reads decimals, `9d07'54.862"W` and radians such as `0.5r`. */
function numberOf(text = ''): number {
  const dms = /^([-+]?)([\d.]+)(?:d(?:([\d.]+)(?:'(?:([\d.]+)"?)?)?)?)?([nsew]?)$/i.exec(text);
  if (!dms) return text.endsWith('r') ? Number(text.slice(0, -1)) / RADIANS : Number(text || NaN);
  const [, sign, degrees, minutes = 0, seconds = 0, side] = dms;
  return (sign === '-' || /[sw]/i.test(side) ? -1 : 1) * (+degrees + +minutes / 60 + +seconds / 3600);
}

function codeIn(terms: Terms, key: string): number {
  const name = terms.get(key)!;
  const [, code] = Object.entries(CODES[key]).find(([known]) => known === name.toLowerCase()) ?? [];
  if (code) return code;
  throw new Error(
    `+${key}=${name} is not known. Use one of ${Object.keys(CODES[key]).join(', ')}, or give an EPSG code.`,
  );
}

function projectionIn(terms: Terms): Definition['projection'] {
  const method = aliasOf(terms.get('proj') ?? '');
  if (/^(longlat|latlong|lonlat|latlon)$/.test(method)) return undefined;
  if (method === 'utm') {
    const zone = Number(terms.get('zone'));
    if (Number.isInteger(zone) && zone >= 1 && zone <= 60) return utmProjection(zone, terms.has('south'));
    throw new Error('+proj=utm needs a +zone from 1 to 60.');
  }
  if (method === 'ups') {
    const lat_0 = terms.has('south') ? -90 : 90;
    return { method: 'stere', parameters: { lat_0, k_0: 0.994, x_0: 2e6, y_0: 2e6 } };
  }
  const p: Parameters = {};
  for (const [key, value] of terms) {
    if (NUMBERS.test(key)) p[key] = numberOf(value);
    else if (FLAGS.test(key)) p[key] = 1;
  }
  if (terms.get('sweep') === 'x') p.sweep_x = 1;
  if (terms.get('f') === '0') p.sphere = 1;
  if (method === 'lcc' && p.lat_2 === undefined) p.lat_0 ??= p.lat_1 ?? 0;
  if (method === 'krovak')
    return { method, parameters: { lat_0: 49.5, lon_0: 24 + 5 / 6, k_0: 0.9999, ...p } };
  if (method === 'nzmg')
    return { method, parameters: { lat_0: -41, lon_0: 173, x_0: 2510000, y_0: 6023150 } };
  if (method === 'omerc' && p.alpha === undefined) unsupported('The projection "omerc" without +alpha');
  if (method === 'cea' && p.lat_ts === undefined && (p.k_0 ?? 1) !== 1)
    unsupported('The projection "cea" with +k');
  return { method, parameters: p };
}

function datumIn(terms: Terms): Omit<Definition, 'unit'> {
  const grids = terms.get('nadgrids');
  const code = terms.has('datum')
    ? String(codeIn(terms, 'datum'))
    : GRID_DATUMS.find(([name]) => name.test(grids ?? ''))?.[1];
  const pm = terms.get('pm') ?? '0';
  const meridian = /^[a-z]/i.test(pm) ? valuesByCode('meridians', codeIn(terms, 'pm'))[0] : numberOf(pm);
  const ellipsoid = ellipsoidIn(terms, (code && datumByCode(code)?.ellipsoid) || WGS84_ELLIPSOID);
  const missesGrid = grids && grids !== '@null' && !code && !terms.has('towgs84');
  const warning = missesGrid ? `The grid ${grids} was not applied. Give the CRS as an EPSG code.` : undefined;
  return { ellipsoid, meridian, datumCode: code, warning };
}

function ellipsoidIn(terms: Terms, fallback: Ellipsoid): Ellipsoid {
  const value = (key: string): number => numberOf(terms.get(key));
  if (terms.has('R')) return { a: value('R'), rf: 0 };
  const name = terms.get('ellps');
  let named = fallback;
  if (name && name !== 'WGS84') {
    const { a, b } = new (proj4().Proj)(`+proj=longlat +ellps=${name}`);
    named = ellipsoidOfAxes(a, b);
    // proj4 answers a name that it does not know with WGS 84.
    if (a === WGS84_ELLIPSOID.a && Math.abs(named.rf - WGS84_ELLIPSOID.rf) < 1e-8 && !/^wgs84$/i.test(name)) {
      throw new Error(`+ellps=${name} is not known. Give the ellipsoid as +a and +rf.`);
    }
  }
  const a = terms.has('a') ? value('a') : named.a;
  if (terms.has('b')) return ellipsoidOfAxes(a, value('b'));
  if (terms.has('rf')) return { a, rf: value('rf') };
  if (terms.has('f')) return { a, rf: value('f') && 1 / value('f') };
  return { a, rf: terms.has('a') && !name && !terms.has('datum') ? 0 : named.rf };
}

function unitIn(terms: Terms): number | undefined {
  if (terms.has('to_meter')) {
    const [numerator, denominator = 1] = terms.get('to_meter')!.split('/').map(Number);
    return numerator / denominator;
  }
  if (!terms.has('units')) return undefined;
  return terms.get('units') === 'm' ? 1 : valuesByCode('units', codeIn(terms, 'units'))[0];
}

function axesIn(terms: Terms): string | undefined {
  const axes = terms.has('czech') ? 'ws' : terms.get('axis')?.slice(0, 2);
  return axes === 'en' || axes === 'ne' ? undefined : axes;
}
