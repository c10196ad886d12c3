import { lazyPackage } from '../../base/lazy.js';
import type { Bounds } from '../bounds.js';

export type CrsInput = string | number | object;
export interface Crs {
  readonly id: string;
  readonly epsg: number | undefined;
  readonly geographic: boolean;
  readonly isWgs84: boolean;
  readonly warning: string | undefined;
  toWgs84(x: number, y: number): [number, number];
  fromWgs84(lon: number, lat: number): [number, number];
}

type Step = (point: [number, number]) => [number, number];
const proj4 = lazyPackage<(definition: string) => { forward: Step; inverse: Step }>('proj4');

export function resolveCrs(input: CrsInput): Crs {
  const text = typeof input === 'object' ? JSON.stringify(input) : String(input);
  const epsg = /^[^[{]*CRS84$|^GEOGCS\["GCS_WGS_1984"/.test(text)
    ? 4326
    : Number(/^(?:.*EPSG[:/0]+)?(\d+)$/i.exec(text)?.[1]) || undefined;
  const definition = epsg
    ? lazyPackage<{ proj4: string }>(`epsg-index/s/${epsg}.json`)().proj4.replace(/\+nadgrids=[^@ ]\S*/, '')
    : text;
  const { forward, inverse } = proj4()(definition.startsWith('{') ? JSON.parse(definition) : definition);
  const safely =
    (step: Step) =>
    (x: number, y: number): [number, number] => {
      try {
        return step([x, y]);
      } catch {
        return [NaN, NaN];
      }
    };
  return {
    id: epsg ? `EPSG:${epsg}` : text,
    epsg,
    geographic: /longlat|^GEOG/.test(definition),
    isWgs84: epsg === 4326,
    warning: undefined,
    toWgs84: safely(inverse),
    fromWgs84: safely(forward),
  };
}

export function crsFromGeoKeys(keys: Record<string, unknown>): Crs | undefined {
  const code = keys.ProjectedCSTypeGeoKey ?? keys.GeographicTypeGeoKey;
  return code === undefined ? undefined : resolveCrs(Number(code));
}

function envelope(convert: Crs['toWgs84'], [west, south, east, north]: Bounds): Bounds | undefined {
  const points = Array.from({ length: 441 }, (_, i) =>
    convert(west + ((east - west) * (i % 21)) / 20, south + ((north - south) * Math.floor(i / 21)) / 20),
  ).filter(([x]) => Number.isFinite(x));
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  return points.length ? [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)] : undefined;
}
export const envelopeInDegrees = (crs: Crs, box: Bounds): Bounds | undefined => envelope(crs.toWgs84, box);
export const envelopeInCrs = (crs: Crs, bounds: Bounds): Bounds | undefined =>
  envelope(crs.fromWgs84, bounds);
