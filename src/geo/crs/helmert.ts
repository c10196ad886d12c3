import { RADIANS } from '../angles.js';
import { nearLongitude } from '../unwrap.js';
import {
  eccentricitySquared,
  type Ellipsoid,
  type Mapping,
  type Transform,
  WGS84_ELLIPSOID,
} from './definition.js';

const ARC_SECOND = RADIANS / 3600;

/** From WGS 84 to a datum (`forward`) and back, given the datum's position-vector shift to WGS 84. */
export function helmertMapping(ellipsoid: Ellipsoid, shift: number[]): Mapping {
  const [tx, ty, tz, ...rest] = shift;
  const [rx, ry, rz] = [0, 1, 2].map((i) => (rest[i] ?? 0) * ARC_SECOND);
  const scale = 1 + (rest[3] ?? 0) / 1e6;
  const inverse = viaGeocentric(ellipsoid, WGS84_ELLIPSOID, (x, y, z) => [
    tx + scale * (x - rz * y + ry * z),
    ty + scale * (rz * x + y - rx * z),
    tz + scale * (rx * y - ry * x + z),
  ]);
  const forward = viaGeocentric(WGS84_ELLIPSOID, ellipsoid, (x, y, z) => {
    [x, y, z] = [(x - tx) / scale, (y - ty) / scale, (z - tz) / scale];
    return [x + rz * y - ry * z, y - rz * x + rx * z, z + ry * x - rx * y];
  });
  return { forward, inverse };
}

function viaGeocentric(
  from: Ellipsoid,
  to: Ellipsoid,
  move: (x: number, y: number, z: number) => number[],
): Transform {
  const [fromE2, toE2] = [eccentricitySquared(from), eccentricitySquared(to)];
  const ratio = Math.sqrt(1 - toE2);
  return (lon, lat) => {
    const sin = Math.sin(lat * RADIANS);
    const normal = from.a / Math.sqrt(1 - fromE2 * sin * sin);
    const radius = normal * Math.cos(lat * RADIANS);
    const [x, y, z] = move(
      radius * Math.cos(lon * RADIANS),
      radius * Math.sin(lon * RADIANS),
      normal * (1 - fromE2) * sin,
    );
    // Bowring's formula: near the surface, one step is good to a micrometre.
    const p = Math.sqrt(x * x + y * y);
    const length = Math.sqrt(z * z + p * p * (1 - toE2));
    const s = z / length;
    const c = (p * ratio) / length;
    const latitude = Math.atan2(z + (toE2 * to.a * s * s * s) / ratio, p - toE2 * to.a * c * c * c);
    return [nearLongitude(Math.atan2(y, x) / RADIANS, lon), latitude / RADIANS];
  };
}
