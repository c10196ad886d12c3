import { RADIANS } from '../angles.js';
import { nearLongitude } from '../unwrap.js';
import { datumShift } from './datum.js';
import { type Definition, type Mapping, unsupported } from './definition.js';
import { projectionMapping } from './projection.js';

export interface Crs {
  /** `EPSG:n` where that is known, else a definition. `resolveCrs(crs.id)` gives the same CRS. */
  readonly id: string;
  readonly epsg: number | undefined;
  /** Whether x and y are longitude and latitude. */
  readonly geographic: boolean;
  /** Whether the conversion to WGS 84 degrees is the identity. */
  readonly isWgs84: boolean;
  /** Why positions may be off, for callers to log. */
  readonly warning: string | undefined;
  /** Gives `[NaN, NaN]` outside the domain, and never throws. */
  toWgs84(x: number, y: number): [number, number];
  fromWgs84(lon: number, lat: number): [number, number];
}

const RADIUS = 6378137;

/** Forgives a latitude that rounding took past a pole. */
function onEarth(lon: number, lat: number): [number, number] {
  if (!(Math.abs(lat) <= 90 + 1e-6 && Number.isFinite(lon))) return [NaN, NaN];
  return [lon, lat > 90 ? 90 : lat < -90 ? -90 : lat];
}

export const WGS84: Crs = {
  id: 'EPSG:4326',
  epsg: 4326,
  geographic: true,
  isWgs84: true,
  warning: undefined,
  toWgs84: onEarth,
  fromWgs84: onEarth,
};

/** Like geographic CRSs, it does not wrap longitudes: shapes that reach past the antimeridian stay whole. */
export const WEB_MERCATOR: Crs = {
  id: 'EPSG:3857',
  epsg: 3857,
  geographic: false,
  isWgs84: false,
  warning: undefined,
  toWgs84: (x, y) => onEarth(x / RADIUS / RADIANS, Math.atan(Math.sinh(y / RADIUS)) / RADIANS),
  fromWgs84: (lon, lat) =>
    Math.abs(lat) < 90 && Number.isFinite(lon)
      ? [lon * RADIANS * RADIUS, Math.asinh(Math.tan(lat * RADIANS)) * RADIUS]
      : [NaN, NaN],
};

function isWebMercator({ projection, ellipsoid, unit, axes }: Definition): boolean {
  if (!projection || ellipsoid.a !== RADIUS || unit !== 1 || axes) return false;
  const { lon_0, x_0, y_0, lat_ts, k_0 = 1 } = projection.parameters;
  const spherical = projection.method === 'webmerc' || (projection.method === 'merc' && !ellipsoid.rf);
  return spherical && !lon_0 && !x_0 && !y_0 && !lat_ts && k_0 === 1;
}

function check({ ellipsoid: { a, rf }, meridian, unit, shift, projection, axes }: Definition): void {
  const values = {
    'major axis': a,
    flattening: rf,
    'prime meridian': meridian,
    unit,
    ...projection?.parameters,
  };
  for (const [name, value] of Object.entries(values)) {
    const bad = !Number.isFinite(value) || (name.startsWith('lat_') && Math.abs(value) > 90 + 1e-8);
    if (bad || (['unit', 'k_0'].includes(name) && value <= 0)) {
      throw new Error(`The CRS has no valid ${name}. Correct its definition, or give an EPSG code.`);
    }
  }
  if (shift && !([3, 7].includes(shift.length) && shift.every(Number.isFinite))) {
    throw new Error("The CRS's shift to WGS 84 must be 3 or 7 numbers.");
  }
  if (a < 6.3e6 || a > 6.45e6)
    throw new Error(`The CRS is not on Earth: its radius is ${a} m. Check its ellipsoid.`);
  if (axes && !/^([ew][ns]|[ns][ew])$/.test(axes)) unsupported(`The axis order "${axes}"`);
}

/** Between degrees from Greenwich on the definition's own datum, and its coordinates. */
export function gridMapping(definition: Definition): Mapping {
  check(definition);
  const { unit, meridian, axes = 'en' } = definition;
  const projection = definition.projection && projectionMapping(definition);
  const east = axes.includes('w') ? -unit : unit;
  const north = axes.includes('s') ? -unit : unit;
  const swapped = 'ns'.includes(axes[0]);
  return {
    forward(lon, lat) {
      const [x, y] = projection ? projection.forward(lon - meridian, lat) : [lon - meridian, lat];
      return swapped ? [y / north, x / east] : [x / east, y / north];
    },
    inverse(first, second) {
      const x = (swapped ? second : first) * east;
      const y = (swapped ? first : second) * north;
      if (!projection) return onEarth(x + meridian, y);
      const [lon, lat] = projection.inverse(x, y);
      return onEarth(nearLongitude(lon + meridian), lat);
    },
  };
}

export function createCrs(id: string, definition: Definition): Crs {
  const { mapping: shift, warning = definition.warning } = datumShift(definition);
  const epsg = Number(/^EPSG:(\d+)$/.exec(id)?.[1]) || undefined;
  const { meridian, unit, axes, projection } = definition;
  const plain = !shift && meridian === 0;
  if (plain && !warning && isWebMercator(definition)) return WEB_MERCATOR;
  const grid = gridMapping(definition);
  if (plain && !projection && unit === 1 && !axes)
    return epsg || warning ? { ...WGS84, id, epsg, warning } : WGS84;
  return {
    id,
    epsg,
    geographic: !projection,
    isWgs84: false,
    warning,
    toWgs84(x, y) {
      const point = grid.inverse(x, y);
      return shift ? shift.inverse(point[0], point[1]) : point;
    },
    fromWgs84(lon, lat) {
      let point = onEarth(lon, lat);
      if (shift) point = shift.forward(point[0], point[1]);
      return grid.forward(point[0], point[1]);
    },
  };
}
