/** What is known of one cell. Merging two gives what adding all their values to one would. */
export interface Stats {
  /** Rows or pixels, with a value or without. */
  count: number;
  /** How many of them had a value. */
  valued: number;
  /** A polygon adds only its share here, so this need not be `mean * valued`. */
  sum: number;
  mean: number;
  min: number;
  max: number;
  /** The sum of squared distances from the mean. */
  m2: number;
  /** Pixels by value, where categories are counted. */
  categories?: Map<number, number>;
}

export const MAX_CELLS = 1_000_000;

export function emptyStats(): Stats {
  return { count: 0, valued: 0, sum: 0, mean: 0, min: Infinity, max: -Infinity, m2: 0 };
}

/** Welford's update. NaN is counted, but is no value. `share` is the part of it that the sum gets. */
export function addValue(stats: Stats, value: number, share = 1): void {
  stats.count++;
  if (Number.isNaN(value)) return;
  const distance = value - stats.mean;
  stats.mean += distance / ++stats.valued;
  stats.m2 += distance * (value - stats.mean);
  stats.sum += value * share;
  if (value < stats.min) stats.min = value;
  if (value > stats.max) stats.max = value;
}

export function addCategory(stats: Stats, category: number, count = 1): void {
  stats.categories ??= new Map();
  stats.categories.set(category, (stats.categories.get(category) ?? 0) + count);
}

/** The pairwise update of Chan, Golub and LeVeque. */
export function mergeStats(into: Stats, other: Stats): void {
  into.count += other.count;
  for (const [category, count] of other.categories ?? []) addCategory(into, category, count);
  if (other.valued === 0) return;
  const distance = other.mean - into.mean;
  const weight = other.valued / (into.valued + other.valued);
  into.m2 += other.m2 + distance * distance * into.valued * weight;
  into.mean += distance * weight;
  into.valued += other.valued;
  into.sum += other.sum;
  into.min = Math.min(into.min, other.min);
  into.max = Math.max(into.max, other.max);
}

export function tooManyCells(resolution: number, limit: number): RangeError {
  return new RangeError(
    `There would be more than ${limit.toLocaleString('en')} cells at resolution ${resolution}. ` +
      'Use a lower resolution, such as h3Resolution(area), or a smaller area.',
  );
}

/** Statistics by cell, at one resolution. */
export class CellStats {
  readonly cells = new Map<string, Stats>();

  constructor(
    readonly resolution: number,
    readonly maxCells = MAX_CELLS,
  ) {}

  /** A cell's statistics, which are made on first use. */
  at(cell: string): Stats {
    let stats = this.cells.get(cell);
    if (stats) return stats;
    if (this.cells.size >= this.maxCells) throw tooManyCells(this.resolution, this.maxCells);
    this.cells.set(cell, (stats = emptyStats()));
    return stats;
  }

  merge(other: CellStats): void {
    for (const [cell, stats] of other.cells) mergeStats(this.at(cell), stats);
  }
}
