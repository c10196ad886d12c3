import type { H3Metric } from '../../h3/metrics.js';
import type { Stats } from '../../h3/stats.js';

/** What a file may hold beside `hex`. These merge exactly, as an average or a deviation would not. */
export const STORED_COLUMNS = ['data', 'count', 'valued', 'sum', 'mean', 'min', 'max', 'm2'] as const;
export type StoredColumn = (typeof STORED_COLUMNS)[number];

/** A cell, or with `data` the pixels of one category in a cell. */
export interface StoredRow extends Stats {
  hex: bigint;
  data: number;
}

const NEEDS: Record<H3Metric, StoredColumn[]> = {
  cnt: [],
  sum: ['valued', 'sum'],
  avg: ['valued', 'mean'],
  min: ['valued', 'min'],
  max: ['valued', 'max'],
  stddev: ['valued', 'mean', 'm2'],
};

export function columnsFor(metrics: readonly H3Metric[], isRaster: boolean): StoredColumn[] {
  // Every other metric follows from the counts of the categories.
  if (isRaster && metrics.includes('cnt')) return ['data', 'count'];
  return STORED_COLUMNS.filter(
    (name) => name === 'count' || metrics.some((one) => NEEDS[one].includes(name)),
  );
}

export function categoryRow(hex: bigint, data: number, count: number): StoredRow {
  return { hex, data, count, valued: count, sum: data * count, mean: data, min: data, max: data, m2: 0 };
}

export function rowAt(
  hex: bigint,
  columns: Partial<Record<StoredColumn, ArrayLike<number>>>,
  at: number,
): StoredRow {
  const count = columns.count![at];
  if (columns.data) return categoryRow(hex, columns.data[at], count);
  return {
    hex,
    data: 0,
    count,
    valued: columns.valued?.[at] ?? 0,
    sum: columns.sum?.[at] ?? 0,
    mean: columns.mean?.[at] ?? 0,
    min: columns.min?.[at] ?? Infinity,
    max: columns.max?.[at] ?? -Infinity,
    m2: columns.m2?.[at] ?? 0,
  };
}
