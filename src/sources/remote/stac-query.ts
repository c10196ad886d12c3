import { type AreaLike, toArea } from '../../geo/area.js';

/** What `searchStac` looks for. */
export interface SearchStacOptions {
  /** The `area` of the call, or bounds in degrees. */
  area?: AreaLike;
  /** Keeps the items of these collections. */
  collections?: string | readonly string[];
  /** Keeps the items with these ids. */
  ids?: string | readonly string[];
  /** A year, month, day or instant, or a range: `'2024-06/2024-08'`, `'2024-06-15/..'` or `[from, to]`. */
  datetime?: string | Date | readonly [string | Date | null, string | Date | null];
  /** For the API's query extension, such as `{ 'eo:cloud_cover': { lt: 10 } }`. */
  query?: Record<string, unknown>;
  /** CQL2 JSON, for the API's filter extension. */
  filter?: Record<string, unknown>;
  /** Fields to sort by; `-` in front means descending, as in `'-properties.datetime'`. */
  sortBy?: string | readonly string[];
  /** Keeps the first so many items. Without it, more than 1,000 matches are an error. */
  maxItems?: number;
  /** Sent to the API's own server only, such as `{ authorization: 'Bearer …' }`. */
  headers?: Record<string, string>;
}

const PAGE_SIZE = 100;
const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?$/i;

/** The first or last moment of a year, month or day, in UTC. */
function moment(value: string | Date | null, edge: 'first' | 'last'): string {
  if (value == null || value === '' || value === '..') return '..';
  let date = value instanceof Date ? value : new Date(NaN);
  if (typeof value === 'string' && INSTANT.test(value)) {
    date = new Date(INSTANT.exec(value)?.[3] ? value : `${value}Z`);
  } else if (typeof value === 'string' && /^\d{4}(-\d\d){0,2}$/.test(value)) {
    const parts = value.split('-').map(Number);
    const start = ([year, month = 1, day = 1]: number[]): number => Date.UTC(year, month - 1, day);
    const exists = new Date(start(parts)).toISOString().startsWith(value);
    const next = parts.with(-1, parts[parts.length - 1] + 1);
    if (exists) date = new Date(edge === 'first' ? start(parts) : start(next) - 1);
  }
  if (Number.isNaN(date.getTime())) {
    throw new TypeError(`datetime has "${value}", which is no date. Write 2024-06-15 or 2024-06/2024-08.`);
  }
  return date.toISOString().replace('.000', '');
}

function interval(datetime: SearchStacOptions['datetime']): string | undefined {
  if (datetime == null) return undefined;
  const ends = typeof datetime === 'string' ? datetime.split('/') : [datetime].flat();
  const [from, to] = [moment(ends[0], 'first'), moment(ends[ends.length - 1], 'last')];
  if (ends.length > 2 || Date.parse(from) > Date.parse(to)) {
    throw new TypeError('A datetime range has two ends, the earlier one first.');
  }
  if (from !== to) return `${from}/${to}`;
  return from === '..' ? undefined : from;
}

/** In STAC, a box across the antimeridian has its west above its east. */
function boxOf(area: AreaLike | undefined): number[] | undefined {
  const { bounds } = toArea(area);
  if (!bounds) return undefined;
  const [west, south, east, north] = bounds;
  const wrap = (degrees: number): number =>
    Math.abs(degrees) > 180 ? degrees - 360 * Math.sign(degrees) : degrees;
  return east - west >= 360 ? [-180, south, 180, north] : [wrap(west), south, wrap(east), north];
}

/** The search as the body of a POST, or as the parameters of a GET. */
export function stacQuery(options: SearchStacOptions, method: string): Record<string, unknown> {
  const sortBy = options.sortBy == null ? undefined : [options.sortBy].flat();
  const sortFields = sortBy?.map((field) => ({
    field: field.replace(/^[+-]/, ''),
    direction: field.startsWith('-') ? 'desc' : 'asc',
  }));
  const query = {
    bbox: boxOf(options.area),
    datetime: interval(options.datetime),
    collections: options.collections == null ? undefined : [options.collections].flat(),
    ids: options.ids == null ? undefined : [options.ids].flat(),
    query: options.query,
    filter: options.filter,
    'filter-lang': options.filter && 'cql2-json',
    sortby: method === 'POST' ? sortFields : sortBy,
    // One more than is kept tells whether there are more.
    limit: Math.min(PAGE_SIZE, (options.maxItems ?? PAGE_SIZE) + 1),
  };
  return Object.fromEntries(Object.entries(query).filter(([, value]) => value != null));
}
