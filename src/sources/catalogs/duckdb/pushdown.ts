import type { DuckDBGeometryType, DuckDBType } from '@duckdb/node-api';
import type { Condition } from '../../../vector/where.js';
import type { Bindings } from '../../sql/bindings.js';
import { quoteName, SIGNS } from '../../sql/tokens.js';
import type { ScanRequest } from '../../tables/source.js';

export type Types = ReadonlyMap<string, DuckDBType>;

export const INTEGER = /^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/;

export const isInDegrees = ({ crs }: DuckDBGeometryType): boolean =>
  !crs || /^(OGC:CRS84|EPSG:4326)$/i.test(crs);

const isNumeric = (type: unknown): boolean =>
  INTEGER.test(String(type)) || /^(FLOAT|DOUBLE)$/.test(String(type));

/** Only what keeps every row that the filter itself would. */
function conditionSql(condition: Condition, type: string, bindings: Bindings): string[] {
  const column = quoteName(condition.column);
  const values = 'values' in condition ? condition.values : [condition.value];
  if (values.length === 0) return condition.op === 'in' ? ['false'] : [];
  if ('value' in condition && condition.value instanceof Date && /^(DATE|TIMESTAMP[\w ]*)$/.test(type)) {
    // A Date drops the microseconds, so the limit gives way by a millisecond.
    const [sign, slack] = condition.op.startsWith('g') ? ['>=', -1] : ['<=', 1];
    return [`${column} ${sign} ${bindings.add(new Date(+condition.value + slack))}`];
  }
  const isNumber = isNumeric(type) && values.every((it) => typeof it === 'number' && Math.abs(it) < 2 ** 53);
  // A collation may order text otherwise, or make more of it equal.
  const isText = type === 'VARCHAR' && condition.op === 'in' && values.every((it) => typeof it === 'string');
  const isBoolean = type === 'BOOLEAN' && values.every((it) => typeof it === 'boolean');
  if (!isNumber && !isText && !isBoolean) return [];
  const bound = values.map((value) => bindings.add(value) + (type === 'FLOAT' ? '::DOUBLE' : '')).join(', ');
  if ('value' in condition) return [`${column} ${SIGNS[condition.op]} ${bound}`];
  return [
    condition.op === 'in' ? `${column} IN (${bound})` : `(${column} IS NULL OR ${column} NOT IN (${bound}))`,
  ];
}

function boxSql({ area, place, crs }: ScanRequest, types: Types, bindings: Bindings): string[] {
  if (!area.bufferedBounds || !place || crs !== undefined) return [];
  const [left, south, right, north] = area.bufferedBounds;
  const wraps = left > right || left <= -180 || right >= 180;
  const [west, east] = wraps ? [-720, 720] : [left, right];
  if ('geometry' in place) {
    const type = types.get(place.geometry) as DuckDBGeometryType;
    if (!String(type).startsWith('GEOMETRY') || !isInDegrees(type)) return [];
    // Shapes that cross the antimeridian, and longitudes up to 360, lie a turn away.
    const tests = (wraps ? [0] : [-360, 0, 360]).map((turn) => {
      const diagonal = bindings.add(`LINESTRING (${west + turn} ${south}, ${east + turn} ${north})`);
      return `ST_Intersects_Extent(${quoteName(place.geometry)}::GEOMETRY, ${diagonal}::VARCHAR::GEOMETRY)`;
    });
    return [`(${tests.join(' OR ')})`];
  }
  if (![place.longitude, place.latitude].every((name) => isNumeric(types.get(name)))) return [];
  const [x, y] = [quoteName(place.longitude), quoteName(place.latitude)];
  const between = (low: number, high: number): string =>
    `BETWEEN ${bindings.add(low)} AND ${bindings.add(high)}`;
  return [`${y} ${between(south, north)}`, `(${x} ${between(west, east)} OR ${x} NOT BETWEEN -180 AND 180)`];
}

/** What follows the table's name in the query. */
export function clausesFor(request: ScanRequest, types: Types, bindings: Bindings): string {
  const tests = [
    ...request.filter.flatMap((it) => conditionSql(it, String(types.get(it.column)), bindings)),
    ...boxSql(request, types, bindings),
  ];
  const limit = request.limit === undefined ? '' : ` LIMIT ${bindings.add(request.limit)}`;
  return `WHERE ${tests.join(' AND ') || 'true'}${limit}`;
}
