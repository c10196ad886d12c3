import { hint } from '../base/suggest.js';
import { GeoFrame } from '../vector/frame.js';
import type { Stats } from './stats.js';

/** What can be computed for a cell. `stddev` is that of the population. */
export type H3Metric = 'cnt' | 'sum' | 'avg' | 'min' | 'max' | 'stddev';

const MEASURES: Record<H3Metric, (stats: Stats) => number> = {
  cnt: ({ count }) => count,
  sum: ({ sum }) => sum,
  avg: ({ mean }) => mean,
  min: ({ min }) => min,
  max: ({ max }) => max,
  stddev: ({ m2, valued }) => Math.sqrt(m2 / valued),
};

export const METRICS = Object.keys(MEASURES) as H3Metric[];

export function checkMetrics(metrics: unknown): H3Metric[] {
  const names = [...new Set([metrics].flat())] as H3Metric[];
  if (names.length === 0) throw new TypeError(`metrics needs at least one of: ${METRICS.join(', ')}.`);
  for (const name of names) {
    if (!METRICS.includes(name)) {
      throw new TypeError(`There is no metric "${String(name)}". ${hint(String(name), METRICS)}`);
    }
  }
  return names;
}

/** A row for each cell, in order of id. With `categories`, one for each value in each cell. */
export function cellFrame(
  cells: Iterable<[cell: string, stats: Stats]>,
  metrics: readonly H3Metric[],
  categories = false,
): GeoFrame {
  const rows = [...cells]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([hex, stats]) => {
      const counts = categories ? [...stats.categories!].sort(([a], [b]) => a - b) : [[NaN, stats.count]];
      return counts.map(([data, count]) => ({ hex, stats, data, count }));
    });
  const columns = new Map<string, unknown[]>();
  const add = (name: string, valueOf: (row: (typeof rows)[number]) => unknown) =>
    columns.set(name, rows.map(valueOf));
  add('hex', ({ hex }) => hex);
  if (categories) add('data', ({ data }) => data);
  for (const metric of metrics) {
    if (metric === 'cnt') add('cnt', ({ count }) => count);
    else add(`data_${metric}`, ({ stats }) => (stats.valued > 0 ? MEASURES[metric](stats) : null));
  }
  if (categories) add('cnt_total', ({ stats }) => stats.count);
  return GeoFrame.fromColumns({ length: rows.length, columns });
}
