import { columnAt, type Extent, NUDGE, type PixelList, type Positions } from './positions.js';
import { borrow } from './scratch.js';

/** How a pixel is made of the source pixels around it. */
export type Resampling = 'nearest' | 'bilinear' | 'average';
export const RESAMPLINGS: readonly Resampling[] = ['nearest', 'bilinear', 'average'];

/** An average takes every source pixel up to this many a side, and beyond that an even sample of them. */
const MAX_SIDE = 16;
const MAX_TAPS = (MAX_SIDE + 1) ** 2;

/** The weighted source pixels of a run of output pixels. */
export class Taps {
  readonly columns: Int32Array;
  readonly rows: Int32Array;
  readonly weights: Float64Array;
  length = 0;

  constructor(
    private readonly room: number,
    private readonly extent: Extent,
  ) {
    this.columns = borrow(Int32Array, room + MAX_TAPS);
    this.rows = borrow(Int32Array, room + MAX_TAPS);
    this.weights = borrow(Float64Array, room + MAX_TAPS);
  }

  get full(): boolean {
    return this.length >= this.room;
  }

  get pixels(): PixelList {
    return { columns: this.columns.subarray(0, this.length), rows: this.rows.subarray(0, this.length) };
  }

  /** False if the pixel is outside the source. */
  add(column: number, row: number, weight: number): boolean {
    const inside = row >= 0 && row < this.extent.height ? columnAt(column + 0.5, this.extent) : -1;
    if (inside < 0) return false;
    if (weight < NUDGE) return true;
    this.columns[this.length] = inside;
    this.rows[this.length] = row;
    this.weights[this.length++] = weight;
    return true;
  }
}

export interface Kernel {
  /** How many neighbouring positions it needs on each side. */
  readonly margin: number;
  /** Whether a pixel has no data when its first tap has none, which keeps the outline of the data. */
  readonly firstDecides: boolean;
  addTaps(taps: Taps, positions: Positions, at: number): void;
}

function addBilinear(taps: Taps, { columns, rows }: Positions, at: number): void {
  const column = Math.floor(columns[at] + NUDGE);
  const row = Math.floor(rows[at] + NUDGE);
  const offsetX = columns[at] - column - 0.5;
  const offsetY = rows[at] - row - 0.5;
  const u = Math.abs(offsetX);
  const v = Math.abs(offsetY);
  if (!taps.add(column, row, (1 - u) * (1 - v))) return;
  const otherColumn = offsetX < 0 ? column - 1 : column + 1;
  const otherRow = offsetY < 0 ? row - 1 : row + 1;
  taps.add(otherColumn, row, u * (1 - v));
  taps.add(column, otherRow, (1 - u) * v);
  taps.add(otherColumn, otherRow, u * v);
}

/** The smaller difference to two neighbours, which is the true one beside a cut in the projection. */
function stepAt(values: Float64Array, at: number, by: number): number {
  const after = Math.abs(values[at + by] - values[at]);
  const before = Math.abs(values[at - by] - values[at]);
  return after < before || Number.isNaN(before) ? after : before;
}

/** Half the size of a pixel's footprint along one axis of the source. */
function radiusAt(values: Float64Array, at: number, stride: number): number {
  const across = stepAt(values, at, 1);
  const down = stepAt(values, at, stride);
  // Math.hypot is many times slower.
  const radius = Math.sqrt(across * across + down * down) / 2;
  return radius > 0 && radius < Infinity ? radius : 0.5;
}

/** The share of the span from `start` to `end` that lies in the `size` pixels from `index`. */
const overlap = (index: number, size: number, start: number, end: number): number =>
  (Math.min(index + size, end) - Math.max(index, start)) / (end - start);

function addAverage(taps: Taps, { columns, rows, rect }: Positions, at: number): void {
  if (!Number.isFinite(columns[at] + rows[at])) return;
  const radiusX = radiusAt(columns, at, rect.width);
  const radiusY = radiusAt(rows, at, rect.width);
  const left = columns[at] - radiusX;
  const right = columns[at] + radiusX;
  const top = rows[at] - radiusY;
  const bottom = rows[at] + radiusY;
  const stepX = Math.ceil((right - left) / MAX_SIDE - NUDGE) || 1;
  const stepY = Math.ceil((bottom - top) / MAX_SIDE - NUDGE) || 1;
  for (let row = Math.floor(top), j = 0; row < bottom && j <= MAX_SIDE; row += stepY, j++) {
    const share = overlap(row, stepY, top, bottom);
    for (let column = Math.floor(left), i = 0; column < right && i <= MAX_SIDE; column += stepX, i++) {
      const weight = share * overlap(column, stepX, left, right);
      taps.add(column + Math.floor(stepX / 2), row + Math.floor(stepY / 2), weight * MAX_TAPS);
    }
  }
}

export const KERNELS: Record<Exclude<Resampling, 'nearest'>, Kernel> = {
  bilinear: { margin: 0, firstDecides: true, addTaps: addBilinear },
  average: { margin: 1, firstDecides: false, addTaps: addAverage },
};
