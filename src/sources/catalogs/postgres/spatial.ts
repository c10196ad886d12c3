import type { Bounds } from '../../../geo/bounds.js';
import type { ScanRequest } from '../../tables/source.js';
import { boxesIn, boxesInDegrees } from './boxes.js';
import { type Column, readingOf } from './columns.js';
import type { Query } from './connection.js';
import type { Bind } from './filter.js';

/** Rounded up. */
const METRES_PER_DEGREE = 112_000;
/** Tiles draw straight lines, so the great circles of a geography are cut into pieces of this length. */
const SEGMENT_METRES = 50_000;
/** How far such a piece, or another datum, may stray. */
const STRAY_METRES = 1000;

/** Flat WKB without curves: in degrees, or as it is stored if the caller names the CRS. */
export function shapeSql({ sql, type }: Column, { crs }: ScanRequest): string {
  const stored = type === 'geography' ? `ST_Segmentize(${sql}, ${SEGMENT_METRES})::geometry` : sql;
  const flat = `ST_Force2D(CASE
    WHEN GeometryType(${stored}) ~ '^(TIN|POLYHEDRAL)' THEN ST_ForceCollection(ST_ForceSFS(${stored}))
    WHEN GeometryType(${stored}) ~ '^(MULTI)?(POINT|LINESTRING|POLYGON)' THEN ${stored}
    ELSE ST_ForceSFS(ST_CurveToLine(${stored})) END)`;
  if (crs != null) return `ST_AsBinary(${flat})`;
  return `ST_AsBinary(CASE WHEN ST_SRID(${sql}) IN (0, 4326) THEN ${flat} ELSE ST_Transform(${flat}, 4326) END)`;
}

/** A circle round the area, because a box on the sphere has great circles for edges. */
function nearSql({ sql, srid }: Column, bounds: Bounds, bind: Bind): string | undefined {
  const [west, south, east, north] = boxesInDegrees(bounds)[1];
  const latitude = (south + north) / 2;
  const widest = south * north < 0 ? 0 : Math.min(Math.abs(south), Math.abs(north));
  const degrees = (north - south + (east - west) * Math.cos((widest * Math.PI) / 180)) / 2;
  if (degrees > 60) return undefined;
  const longitude = (((west + east) / 2 + 540) % 360) - 180;
  const centre = `ST_MakePoint(${bind(longitude, 'float8')}, ${bind(latitude, 'float8')})`;
  const radius = bind(degrees * METRES_PER_DEGREE + STRAY_METRES, 'float8');
  return `ST_DWithin(${sql}, ST_SetSRID(${centre}, ${bind(srid, 'int')})::geography, ${radius}, false)`;
}

/** SQL that keeps at least the rows in the area, or undefined. `place` is the geometry, or x and y. */
export async function areaSql(query: Query, place: Column[], { area, crs }: ScanRequest, bind: Bind) {
  const bounds = area.bufferedBounds ?? area.bounds;
  if (!bounds || place.length === 0) return undefined;
  const code = crs == null ? undefined : Number(/^(?:EPSG:)?(\d+)$/i.exec(String(crs))?.[1]);
  if (Number.isNaN(code)) return undefined;
  const number = (value: number): string => bind(value, 'float8');
  const [first, second] = place;
  if (second) {
    const isNumeric = place.every((column) => /number|bigint/.test(readingOf(column).type));
    // Any other CRS would need PostGIS, which such a database may lack.
    if (!isNumeric || (code ?? 4326) !== 4326) return undefined;
    const between = ({ sql }: Column, low: number, high: number): string =>
      `${sql} BETWEEN ${bind(low, 'numeric')} AND ${bind(high, 'numeric')}`;
    const tests = boxesInDegrees(bounds).map(
      ([west, south, east, north]) => `${between(first, west, east)} AND ${between(second, south, north)}`,
    );
    // What cannot be degrees is read, so that it is refused and does not give an empty map.
    return `(${tests.join(' OR ')} OR ${second.sql} > 90 OR ${second.sql} < -90)`;
  }
  if (first.type === 'geography') return crs == null ? nearSql(first, bounds, bind) : undefined;
  if (first.type !== 'geometry') return undefined;
  const { sql, srid } = first;
  const boxes = await boxesIn(query, bounds, code ?? (srid || 4326));
  if (!boxes) return undefined;
  const tests = boxes.map((box) => `${sql} && ST_MakeEnvelope(${box.map(number)}, ${bind(srid, 'int')})`);
  if (code === undefined && srid === 0) {
    tests.push(`ST_SRID(${sql}) NOT IN (0, 4326)`, `NOT ${sql} @ ST_MakeEnvelope(-360, -90, 360, 90)`);
  }
  return `(${tests.join(' OR ')})`;
}
