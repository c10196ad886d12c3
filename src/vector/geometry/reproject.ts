import type { Position } from 'geojson';
import type { Crs } from '../../geo/crs/index.js';
import { nearLongitude } from '../../geo/unwrap.js';

/** The CRS that the `crs` member of pre-2016 GeoJSON names. Readers of EWKB and EWKT set one too. */
export function declaredCrs(owner: object): string | undefined {
  const { crs } = owner as { crs?: { type?: string; properties?: Record<string, unknown> } | string };
  if (crs == null || typeof crs === 'string') return crs ?? undefined;
  const { name, code, urn } = crs.properties ?? {};
  const declared = name ?? urn ?? (code === undefined ? undefined : `EPSG:${code}`);
  if (typeof declared === 'string') return declared;
  throw new Error("its crs member names no CRS. Give the crs option, such as { crs: 'EPSG:27700' }");
}

export function crsMember(srid: number): object {
  return srid > 0 ? { crs: { type: 'name', properties: { name: `EPSG:${srid}` } } } : {};
}

/** Converts a path to degrees. Where it crosses the antimeridian it runs on past 180. */
export function reprojectPath(path: Position[], crs: Crs): Position[] {
  const converted: Position[] = [];
  let previous = 0;
  path.forEach(([x, y, ...rest], at) => {
    const [longitude, latitude] = crs.toWgs84(x, y);
    if (!Number.isFinite(longitude + latitude)) {
      throw new Error(`(${x}, ${y}) lies outside ${crs.id}. Check the CRS, and the order of the axes`);
    }
    let unwrapped = longitude;
    if (at > 0) {
      const last = converted[at - 1][0];
      // A long step may also be a long edge, as on a box round the world. Its middle tells which.
      const isLong = Math.abs(longitude - previous) > 180;
      const middle = isLong ? crs.toWgs84((x + path[at - 1][0]) / 2, (y + path[at - 1][1]) / 2)[0] : last;
      unwrapped = nearLongitude(longitude, nearLongitude(middle, last));
    }
    previous = longitude;
    converted.push([unwrapped, latitude, ...rest]);
  });
  return converted;
}
