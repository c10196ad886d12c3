import { lazyPackage } from '../../base/lazy.js';
import { RADIANS } from '../angles.js';
import { nearLongitude } from '../unwrap.js';
import {
  type Definition,
  eccentricitySquared,
  type Ellipsoid,
  type Mapping,
  type Parameters,
  type Transform,
  unsupported,
} from './definition.js';
import { WORLD_PROJECTIONS } from './world-projections.js';

type Step = (point: { x: number; y: number }) => { x: number; y: number } | null | undefined;
type Proj = Ellipsoid & { b: number; forward: Step; inverse: Step };
export const proj4 = lazyPackage<{ Proj: new (definition: string) => Proj }>('proj4');

interface Method {
  /** The parameters that it takes, beside `lon_0` and the false origin. */
  takes: string;
  /** It is defined on a sphere only, which has the ellipsoid's major axis. */
  sphere?: true;
  /** Its inverse is right wherever it gives a latitude, so it needs no check. */
  total?: true;
  /** It can put a far-away place among near ones, so the forward direction needs a check too. */
  folds?: true;
}

/** The methods that were compared with PROJ. proj4 has a few more, which differ from it. */
const METHODS: Record<string, Method> = {
  aea: { takes: 'lat_0 lat_1 lat_2' },
  aeqd: { takes: 'lat_0 guam', folds: true },
  bonne: { takes: 'lat_1' },
  cass: { takes: 'lat_0 hyperbolic', folds: true },
  cea: { takes: 'lat_ts' },
  col_urban: { takes: 'lat_0 h', folds: true },
  eck4: { takes: '', sphere: true },
  eck6: { takes: '', sphere: true },
  eqc: { takes: 'lat_0 lat_ts', sphere: true, total: true },
  eqdc: { takes: 'lat_0 lat_1 lat_2' },
  eqearth: { takes: '' },
  geos: { takes: 'h sweep_x', folds: true },
  gnom: { takes: 'lat_0', sphere: true, folds: true },
  igh: { takes: '', sphere: true },
  krovak: { takes: 'lat_0 k_0', folds: true },
  labrd: { takes: 'lat_0 k_0 alpha', folds: true },
  laea: { takes: 'lat_0' },
  lcc: { takes: 'lat_0 lat_1 lat_2 k_0' },
  merc: { takes: 'lat_ts k_0', total: true },
  mill: { takes: '', sphere: true, total: true },
  moll: { takes: '', sphere: true },
  nzmg: { takes: 'lat_0', folds: true },
  omerc: { takes: 'lat_0 k_0 alpha gamma no_uoff', folds: true },
  ortho: { takes: 'lat_0' },
  poly: { takes: 'lat_0' },
  robin: { takes: '', sphere: true },
  sinu: { takes: '' },
  somerc: { takes: 'lat_0 k_0', folds: true },
  stere: { takes: 'lat_0 lat_ts k_0', total: true },
  sterea: { takes: 'lat_0 k_0' },
  tmerc: { takes: 'lat_0 k_0', total: true },
  webmerc: { takes: 'lat_ts', sphere: true, total: true },
};

/** How far, in metres, a position may move on its way there and back before it counts as off the map. */
const ROUND_TRIP = 5;

/** Between degrees from the prime meridian and metres east and north. */
export function projectionMapping({ ellipsoid, projection }: Definition): Mapping {
  const { method, parameters } = projection!;
  if (!Object.hasOwn(METHODS, method)) unsupported(`The projection "${method}"`);
  const { sphere, total, folds } = METHODS[method];
  const { lon_0 = 0, x_0 = 0, y_0 = 0 } = parameters;
  if (parameters.R_A) ellipsoid = { a: authalicRadius(ellipsoid), rf: 0 };
  else if (sphere || parameters.sphere) ellipsoid = { a: ellipsoid.a, rf: 0 };
  const { forward, inverse } = centred(method, parameters, ellipsoid);
  const { lat_1 = 0, lat_2 = method === 'lcc' ? lat_1 : 0 } = parameters;
  const isFlatCone = ['lcc', 'aea', 'eqdc'].includes(method) && lat_1 === -lat_2;
  if (isFlatCone || ![parameters.lat_0 ?? 0, 45, -45].some((lat) => Number.isFinite(forward(1, lat)[0]))) {
    throw new Error(
      `The projection "${method}" cannot work with its parameters. Check that none is missing.`,
    );
  }

  // The origin is applied here because several of proj4's methods forget it.
  return {
    forward(lon, lat) {
      lon = nearLongitude(lon - lon_0);
      const [x, y] = forward(lon, lat);
      if (folds) {
        const back = inverse(x, y);
        const east = nearLongitude(back[0] - lon) * Math.cos(lat * RADIANS);
        if (!(Math.abs(east) + Math.abs(back[1] - lat) < 1e-3)) return [NaN, NaN];
      }
      return [x + x_0, y + y_0];
    },
    inverse(x, y) {
      const [lon, lat] = inverse(x - x_0, y - y_0);
      if (!total) {
        // Off the map, proj4 answers with the nearest edge or with nonsense.
        const back = forward(nearLongitude(lon), lat);
        if (!(Math.abs(back[0] + x_0 - x) + Math.abs(back[1] + y_0 - y) < ROUND_TRIP)) return [NaN, NaN];
      }
      return [lon + lon_0, lat];
    },
  };
}

function authalicRadius(ellipsoid: Ellipsoid): number {
  const e = Math.sqrt(eccentricitySquared(ellipsoid));
  return e ? ellipsoid.a * Math.sqrt((1 + ((1 - e * e) * Math.atanh(e)) / e) / 2) : ellipsoid.a;
}

/** The projection about longitude 0, without a false origin. */
function centred(method: string, parameters: Parameters, { a, rf }: Ellipsoid): Mapping {
  const own = WORLD_PROJECTIONS[method];
  if (own) {
    return {
      forward(lon, lat) {
        const [x, y] = own.forward(lon, lat);
        return [x * a, y * a];
      },
      inverse: (x, y) => own.inverse(x / a, y / a),
    };
  }
  // proj4's spherical inverse can pick the wrong hemisphere; an ellipsoid this round is a sphere to micrometres.
  if (method === 'tmerc') rf ||= 1e12;
  const shape = rf ? `+a=${a} +rf=${rf}` : `+a=${a} +b=${a}`;
  const proj = new (proj4().Proj)(`${proj4Terms(method, parameters)} ${shape}`);
  return {
    forward: guarded(proj.forward.bind(proj), RADIANS, 1),
    inverse: guarded(proj.inverse.bind(proj), 1, 1 / RADIANS),
  };
}

function proj4Terms(method: string, parameters: Parameters): string {
  // proj4 takes a zero for a missing value, and then puts another in its place.
  const nearZero = 1e-13;
  const given: Parameters = { k_0: 1, ...parameters };
  if (method === 'bonne' && !(given.lat_1 > 0)) unsupported('The projection "bonne" south of the equator');
  if (method === 'lcc') given.lat_1 ??= 0;
  if (method === 'cea') given.lat_ts ??= 0;
  if (method === 'aea' || method === 'eqdc') given.lat_2 ??= 0;
  const terms = METHODS[method].takes.split(' ').flatMap((key) => {
    const value = given[key];
    if (value === undefined) return [];
    if (key === 'sweep_x') return '+sweep=x';
    if (['guam', 'hyperbolic', 'no_uoff'].includes(key)) return `+${key}`;
    if (key === 'alpha' && method === 'labrd') return `+azi=${value}`;
    return `+${key}=${key === 'lat_1' || key === 'lat_2' ? value || nearZero : value}`;
  });
  return `+proj=${method === 'webmerc' ? 'merc' : method} +lon_0=${nearZero} +lonc=0 ${terms.join(' ')}`;
}

/** proj4 fails in four ways: it throws, or gives null, infinity or NaN. */
function guarded(step: Step, before: number, after: number): Transform {
  return (x, y) => {
    try {
      const point = Number.isFinite(x + y) && step({ x: x * before, y: y * before });
      if (point && Number.isFinite(point.x + point.y)) return [point.x * after, point.y * after];
    } catch {
      // Off the map, like the rest.
    }
    return [NaN, NaN];
  };
}
