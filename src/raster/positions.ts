import type { Rect } from './grid.js';
import { down, type Mesh, type Patch } from './locate.js';
import { borrow, release } from './scratch.js';

/** The source position of the centre of each pixel of `rect`, row by row. NaN where there is none. */
export interface Positions {
  readonly rect: Rect;
  readonly columns: Float64Array;
  readonly rows: Float64Array;
}

/** Pixels of a source, in any order. A column of -1 stands for a place outside it. */
export interface PixelList {
  readonly columns: Int32Array;
  readonly rows: Int32Array;
}

/** The size of a source, and after how many columns it repeats. */
export interface Extent {
  readonly width: number;
  readonly height: number;
  readonly period: number | undefined;
}

/** Keeps a position that lies exactly on an edge, but for rounding, in the pixel that starts there. */
export const NUDGE = 1e-6;

/** The source's column that holds a position, or -1. */
export function columnAt(position: number, { width, period }: Extent): number {
  if (position >= 0 && position < width) return position | 0;
  if (period === undefined) return -1;
  const wrapped = position - period * Math.floor(position / period);
  return wrapped < width ? wrapped | 0 : -1;
}

/** One row of a patch: the places from `first` up to `last` get `start + u * (linear + u * square)`. */
interface Line {
  first: number;
  last: number;
  start: number;
  linear: number;
  square: number;
  u: number;
  step: number;
}

function eachLine(rect: Rect, { cell, part }: Patch, nodes: number[], fill: (line: Line) => void): void {
  const [left, top, right, bottom] = part;
  const step = 1 / cell.size;
  const line = {
    first: 0,
    last: 0,
    start: 0.5,
    linear: 0.5,
    square: 0.5,
    u: (left + 0.5 - cell.x) * step,
    step,
  };
  for (let y = top; y < bottom; y++) {
    const v = (y + 0.5 - cell.y) * step;
    const start = down(nodes, 0, v);
    const middle = down(nodes, 1, v);
    const end = down(nodes, 2, v);
    line.start = start;
    line.linear = 4 * middle - 3 * start - end;
    line.square = 2 * (start + end - 2 * middle);
    // `| 0` keeps the loop in integers: bounds are stored as floats.
    line.first = ((y - rect.top) * rect.width + left - rect.left) | 0;
    line.last = (line.first + right - left) | 0;
    fill(line);
  }
}

/** The hot loop of a warp: two multiplications a value. */
function fillPositions(into: Float64Array, { first, last, start, linear, square, u, step }: Line): void {
  for (let at = first; at < last; at++, u += step) into[at] = start + u * (linear + u * square);
}

/** The same for whole pixels. False if any is outside the source's `size`. */
function fillPixels(
  into: Int32Array,
  size: number,
  { first, last, start, linear, square, u, step }: Line,
): boolean {
  let isInside = true;
  for (let at = first; at < last; at++, u += step) {
    const position = start + u * (linear + u * square) + NUDGE;
    if (position >= 0 && position < size) into[at] = position;
    else {
      into[at] = -1;
      isInside = false;
    }
  }
  return isInside;
}

export function positionsOf({ rect, patches, projection }: Mesh): Positions {
  const pixels = rect.width * rect.height;
  const [columns, rows] = [borrow(Float64Array, pixels).fill(NaN), borrow(Float64Array, pixels).fill(0)];
  for (const patch of patches) {
    const { nodes, part } = patch;
    if (nodes) {
      eachLine(rect, patch, nodes.columns, (line) => fillPositions(columns, line));
      eachLine(rect, patch, nodes.rows, (line) => fillPositions(rows, line));
      continue;
    }
    for (let y = part[1]; y < part[3]; y++) {
      for (let x = part[0]; x < part[2]; x++) {
        const at = (y - rect.top) * rect.width + x - rect.left;
        [columns[at], rows[at]] = projection.toSource(x + 0.5, y + 0.5);
      }
    }
  }
  return { rect, columns, rows };
}

/** Straight to whole pixels, for a mesh that is smooth all over. False if columns must be wrapped after all. */
function fillSmooth({ rect, patches }: Mesh, extent: Extent, { columns, rows }: PixelList): boolean {
  let mustWrap = false;
  columns.fill(-1);
  for (const patch of patches) {
    eachLine(rect, patch, patch.nodes!.columns, (line) => {
      if (!fillPixels(columns, extent.width, line) && extent.period !== undefined) mustWrap = true;
    });
    eachLine(rect, patch, patch.nodes!.rows, (line) => {
      if (fillPixels(rows, extent.height, line)) return;
      for (let at = line.first; at < line.last; at++) if (rows[at] < 0) columns[at] = -1;
    });
  }
  return !mustWrap;
}

/** The source pixel under each pixel of the mesh. */
export function nearestPixels(mesh: Mesh, extent: Extent): PixelList {
  const count = mesh.rect.width * mesh.rect.height;
  const pixels = { columns: borrow(Int32Array, count), rows: borrow(Int32Array, count) };
  if (mesh.patches.every(({ nodes }) => nodes) && fillSmooth(mesh, extent, pixels)) return pixels;
  const { columns, rows } = positionsOf(mesh);
  for (let i = 0; i < count; i++) {
    const row = rows[i] + NUDGE;
    pixels.rows[i] = row;
    pixels.columns[i] = row >= 0 && row < extent.height ? columnAt(columns[i] + NUDGE, extent) : -1;
  }
  release(columns, rows);
  return pixels;
}
