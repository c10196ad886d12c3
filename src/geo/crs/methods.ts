import { type Definition, type Parameters, plainName, unsupported } from './definition.js';
import type { Conversion } from './tables.js';

function byAlias(table: Record<string, string>): Map<string, string> {
  return new Map(
    Object.entries(table).flatMap(([key, names]) => names.split(',').map((name) => [plainName(name), key])),
  );
}

/** PROJ's methods, by what EPSG, GDAL, GeoTools and Esri call them. Any other is refused. */
const METHODS = byAlias({
  aea: 'Albers, Albers Equal Area, Albers Conic Equal Area',
  aeqd: 'Azimuthal Equidistant, Modified Azimuthal Equidistant, Guam Projection',
  bonne: 'Bonne',
  cass: 'Cassini, Cassini-Soldner, Hyperbolic Cassini-Soldner',
  cea: 'Cylindrical Equal Area, Lambert Cylindrical Equal Area, Lambert Cylindrical Equal Area (Spherical), Behrmann',
  col_urban: 'Colombia Urban, IGAC Plano Cartesiano',
  eck4: 'Eckert IV',
  eck6: 'Eckert VI',
  eqc: 'Equirectangular, Plate Carree, Equidistant Cylindrical, Equidistant Cylindrical (Spherical)',
  eqdc: 'Equidistant Conic',
  eqearth: 'Equal Earth',
  geos: 'Geostationary Satellite, Geostationary Satellite (Sweep X), Geostationary Satellite (Sweep Y)',
  gnom: 'Gnomonic',
  igh: 'Interrupted Goode Homolosine, Goode Homolosine',
  krovak: 'Krovak, Krovak (North Orientated)',
  labrd: 'Laborde Oblique Mercator',
  laea: 'Lambert Azimuthal Equal Area, Lambert Azimuthal Equal Area (Spherical)',
  lcc: `Lambert Conformal Conic, Lambert Conformal Conic 1SP, Lambert Conformal Conic 2SP,
    Lambert Conic Conformal (1SP), Lambert Conic Conformal (2SP), Lambert Conic Conformal (2SP Michigan),
    Lambert Conic Conformal (2SP Belgium), Lambert Conformal Conic 2SP Belgium`,
  merc: 'Mercator, Mercator 1SP, Mercator 2SP, Mercator (variant A), Mercator (variant B)',
  mill: 'Miller Cylindrical',
  moll: 'Mollweide',
  nzmg: 'New Zealand Map Grid',
  omerc: `Hotine Oblique Mercator, Hotine Oblique Mercator (variant A), Hotine Oblique Mercator (variant B),
    Hotine Oblique Mercator Azimuth Center, Hotine Oblique Mercator Azimuth Natural Origin, Oblique Mercator,
    Rectified Skew Orthomorphic Center, Rectified Skew Orthomorphic Natural Origin`,
  ortho: 'Orthographic, Orthographic (Spherical)',
  poly: 'Polyconic, American Polyconic',
  robin: 'Robinson',
  sinu: 'Sinusoidal',
  somerc: 'Swiss Oblique Cylindrical, Swiss Oblique Mercator',
  stere: `Stereographic, Polar Stereographic, Polar Stereographic (variant A), Polar Stereographic (variant B),
    Stereographic North Pole, Stereographic South Pole`,
  sterea: 'Oblique Stereographic, Double Stereographic',
  tmerc: `Transverse Mercator, Gauss Kruger, Transverse Mercator Complex, Transverse Mercator 3D,
    Transverse Mercator (South Orientated)`,
  webmerc: 'Popular Visualisation Pseudo Mercator, Mercator Auxiliary Sphere, Mercator (1SP) (Spherical)',
});

const PARAMETERS = byAlias({
  lat_0: `latitude of origin, latitude of center, Latitude of natural origin, Latitude of false origin,
    Latitude of projection centre`,
  lon_0: `central meridian, longitude of center, Longitude of origin, Longitude of natural origin,
    Longitude of false origin, Longitude of projection centre`,
  lat_1: 'standard parallel 1, Latitude of 1st standard parallel, Latitude of standard parallel',
  lat_2: 'standard parallel 2, Latitude of 2nd standard parallel',
  k_0: `scale factor, Scale factor at natural origin, Scale factor on initial line, Ellipsoid scaling factor,
    Scale factor at projection centre, Scale factor on pseudo standard parallel`,
  x_0: 'false easting, Easting at false origin, Easting at projection centre',
  y_0: 'false northing, Northing at false origin, Northing at projection centre',
  alpha: 'azimuth, Azimuth of initial line, Azimuth at projection centre, Co-latitude of cone axis',
  gamma: 'rectified grid angle, Angle from Rectified to Skew Grid, XY Plane Rotation',
  h: 'height, satellite height, Projection plane origin height',
  pseudo_parallel: 'pseudo standard parallel 1, Latitude of pseudo standard parallel',
  x_scale: 'X Scale',
  y_scale: 'Y Scale',
  option: 'Option',
  ignored: 'semi major, semi minor, Direction',
});

/** What a parameter measures, for notations that leave its unit unsaid. */
export function quantityOf(name: string): 'angle' | 'length' | 'number' {
  const key = PARAMETERS.get(plainName(name)) ?? '';
  return /^(lat|lon|alpha|gamma|pseudo)/.test(key) ? 'angle' : /^([xy]_0|h)$/.test(key) ? 'length' : 'number';
}

/** The Belgian variant turns its grid by 29.2985 seconds; over the cone's constant, that is a longitude. */
const BELGIAN_TURN = 29.2985 / 3600 / 0.77164219;

/** A named method in PROJ's terms. `axes` are those that the CRS declares. */
export function projectionOf(
  conversion: Conversion,
  axes: string | undefined,
  isEsri = false,
): Pick<Definition, 'projection' | 'axes'> {
  const name = plainName(conversion.method);
  const refuse = (detail = ''): never => unsupported(`The projection "${conversion.method}"${detail}`);
  let method = METHODS.get(name) ?? refuse();
  const p: Parameters = {};
  for (const [label, value] of conversion.values) {
    const key = PARAMETERS.get(plainName(label));
    if (key) p[key] = value;
    else if (value !== 0) refuse(` with ${label} = ${value}`);
  }
  if (name.endsWith('spherical') && ['laea', 'cea'].includes(method)) p.R_A = 1;

  switch (method) {
    case 'tmerc':
      // Esri writes a grid of westings and southings as a negative scale.
      if (name.includes('south') || p.k_0 < 0) {
        Object.assign(p, { k_0: Math.abs(p.k_0 ?? 1), x_0: -(p.x_0 ?? 0), y_0: -(p.y_0 ?? 0) });
        axes ??= 'ws';
      }
      break;
    case 'bonne':
    case 'lcc':
      p.lat_1 ??= p.lat_0;
      if (name.includes('belgium')) p.lon_0 += BELGIAN_TURN;
      break;
    case 'merc':
      if (p.lat_1 || p.lat_0) p.lat_ts = p.lat_1 || p.lat_0;
      if (p.lat_ts && (p.k_0 ?? 1) !== 1) refuse(' with both a latitude and a scale');
      break;
    case 'webmerc':
    case 'eqc':
    case 'cea':
      p.lat_ts = p.lat_1 ?? (name === 'behrmann' ? 30 : 0);
      break;
    case 'stere':
      if (name !== 'stereographic') {
        const latitude = p.lat_1 ?? p.lat_0;
        p.lat_0 = latitude < 0 ? -90 : 90;
        if (Math.abs(latitude) < 90 - 1e-8) p.lat_ts = latitude;
        if (p.lat_ts && (p.k_0 ?? 1) !== 1) refuse(' with both a latitude and a scale');
      }
      break;
    case 'omerc':
      if (!/center|variantb|^oblique/.test(name)) p.no_uoff = 1;
      if (!p.no_uoff && [p.alpha, p.gamma ?? 90].every((angle) => Math.abs(angle - 90) < 1e-4))
        method = 'somerc';
      break;
    case 'krovak': {
      if (Math.abs((p.pseudo_parallel ?? 78.5) - 78.5) > 1e-8)
        refuse(' with another pseudo standard parallel');
      const turn = [p.x_scale, p.y_scale, p.gamma].join();
      if (turn === '1,1,0') axes = 'sw';
      else if (turn !== '-1,1,90' && turn !== ',,') refuse(` with scales and rotation ${turn}`);
      break;
    }
    case 'aeqd':
      if (name.includes('guam')) p.guam = 1;
      break;
    case 'cass':
      if (name.includes('hyperbolic')) p.hyperbolic = 1;
      if ((p.k_0 ?? 1) !== 1) refuse(' with a scale');
      break;
    case 'geos':
      if (name.endsWith('sweepx')) p.sweep_x = 1;
      if (p.option) refuse(` with option ${p.option}`);
      break;
    case 'igh':
      if (name === 'goodehomolosine' && p.option !== 1) refuse(' other than that interrupted for land');
      break;
    case 'ortho':
      if (isEsri || name.endsWith('spherical')) p.sphere = 1;
      break;
    case 'mill':
      p.R_A = 1;
  }
  return { projection: { method, parameters: p }, axes };
}
