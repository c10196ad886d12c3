// Bilinear resampling from one rectangle of the source. It gives what the taps of kernels.ts give, but reads
// each source pixel once, where they read it for every pixel that it is part of.
import type { Rect } from './grid.js';
import { columnAt, type Extent, NUDGE, type PixelList, type Positions } from './positions.js';
import type { Samples } from './samples.js';
import { borrow } from './scratch.js';

interface Band {
  readonly data: Samples;
  readonly mask: Uint8Array;
}

/** The source pixels around all the positions. Undefined if they are more than `room`. */
export function windowAround({ columns, rows }: Positions, extent: Extent, room: number): Rect | undefined {
  let left = Infinity;
  let right = -Infinity;
  let top = Infinity;
  let bottom = -Infinity;
  for (let i = 0, count = columns.length; i < count; i++) {
    const column = columns[i];
    const row = rows[i];
    if (Number.isNaN(column)) continue;
    if (column < left) left = column;
    if (column > right) right = column;
    if (row < top) top = row;
    if (row > bottom) bottom = row;
  }
  // One pixel beyond the source on each side, so that every pixel inside has its neighbours.
  const span = (low: number, high: number, size = Infinity): [start: number, length: number] => {
    const start = Math.max(size === Infinity ? -Infinity : -1, Math.floor(low + NUDGE) - 1);
    return [start, Math.min(size, Math.floor(high + NUDGE) + 1) + 1 - start];
  };
  const [first, width] = span(left, right, extent.period === undefined ? extent.width : undefined);
  const [highest, height] = span(top, bottom, extent.height);
  const fits = width > 0 && height > 0 && width * height <= room && Math.abs(first) < 2 ** 30;
  return fits ? { left: first, top: highest, width, height } : undefined;
}

export function pixelsIn({ left, top, width, height }: Rect, extent: Extent): PixelList {
  const [columns, rows] = [borrow(Int32Array, width * height), borrow(Int32Array, width * height)];
  const line = Int32Array.from({ length: width }, (_, at) => columnAt(left + at + 0.5, extent));
  for (let row = top, at = 0; row < top + height; row++, at += width) {
    rows.fill(row, at, at + width);
    if (row >= 0 && row < extent.height) columns.set(line, at);
    else columns.fill(-1, at, at + width);
  }
  return { columns, rows };
}

/** One loop with no calls and no arrays, as it runs for each pixel. The sums go in the order of the taps. */
export function blendWindow(
  source: Band,
  window: Rect,
  positions: Positions,
  into: Band,
  round: boolean,
): void {
  const { columns, rows } = positions;
  const { data, mask } = source;
  const { data: blended, mask: shown } = into;
  const { left, top } = window;
  const width = window.width | 0;
  const [right, bottom] = [left + width - 1, top + window.height - 1];
  for (let i = 0, count = columns.length; i < count; i++) {
    const column = Math.floor(columns[i] + NUDGE);
    const row = Math.floor(rows[i] + NUDGE);
    if (!(column > left && column < right && row > top && row < bottom)) continue;
    const own = ((row - top) * width + column - left) | 0;
    if (mask[own] === 0) continue;
    const offsetX = columns[i] - column - 0.5;
    const offsetY = rows[i] - row - 0.5;
    const u = Math.abs(offsetX);
    const v = Math.abs(offsetY);
    const across = offsetX < 0 ? own - 1 : own + 1;
    const down = offsetY < 0 ? own - width : own + width;
    const diagonal = across + down - own;
    const base = Number.isFinite(data[own]) ? data[own] : 0;
    let total = (1 - u) * (1 - v);
    let sum = total * (data[own] - base);
    let weight = u * (1 - v);
    if (weight >= NUDGE && mask[across] !== 0) {
      sum += weight * (data[across] - base);
      total += weight;
    }
    weight = (1 - u) * v;
    if (weight >= NUDGE && mask[down] !== 0) {
      sum += weight * (data[down] - base);
      total += weight;
    }
    weight = u * v;
    if (weight >= NUDGE && mask[diagonal] !== 0) {
      sum += weight * (data[diagonal] - base);
      total += weight;
    }
    shown[i] = mask[own];
    blended[i] = round ? Math.floor(base + sum / total + 0.500_001) : base + sum / total;
  }
}
