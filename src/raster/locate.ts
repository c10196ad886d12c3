import { boxesTouch, type Bounds } from '../geo/bounds.js';
import type { Rect } from './grid.js';
import type { Projection } from './projection.js';
import { borrow } from './scratch.js';

/** The source position of the centre of each pixel of `rect`, row by row. NaN where there is none. */
export interface Positions {
  readonly rect: Rect;
  readonly columns: Float64Array;
  readonly rows: Float64Array;
}

interface Cell {
  readonly x: number;
  readonly y: number;
  readonly size: number;
}

/** Cells are aligned with the grid, so tiles, padded tiles and larger renders interpolate alike. */
const CELL = 128;
/** The error that is accepted, in pixels of the grid. */
const TOLERANCE = 0.002;
/** Where a parabola through 0, 0.5 and 1 strays most from a cubic. */
const CHECKS = [0.211, 0.789];

/** The parabola through `a`, `b` and `c` at 0, 0.5 and 1. */
const curve = (a: number, b: number, c: number, t: number): number =>
  a + t * (4 * b - 3 * a - c + t * 2 * (a + c - 2 * b));

/** Of 3 by 3 `nodes`, the value in column `i` at the height `v`. */
const down = (nodes: number[], i: number, v: number): number =>
  curve(nodes[i], nodes[i + 3], nodes[i + 6], v);

const surface = (nodes: number[], u: number, v: number): number =>
  curve(down(nodes, 0, v), down(nodes, 1, v), down(nodes, 2, v), u);

function fits({ x, y, size }: Cell, columns: number[], rows: number[], projection: Projection): boolean {
  const span = (to: number): number => Math.hypot(columns[to] - columns[0], rows[to] - rows[0]);
  // The floor keeps the rounding noise of a projection from splitting cells at extreme zooms.
  const allowed = Math.max(1e-4, (TOLERANCE * Math.min(span(2), span(6))) / size);
  return CHECKS.every((v) =>
    CHECKS.every((u) => {
      const [column, row] = projection.toSource(x + u * size, y + v * size);
      return Math.hypot(column - surface(columns, u, v), row - surface(rows, u, v)) <= allowed;
    }),
  );
}

/** The hot loop of a warp: two multiplications a value. `part` is the part of the cell to fill. */
function interpolate(into: Float64Array, rect: Rect, cell: Cell, part: Bounds, nodes: number[]): void {
  const [left, top, right, bottom] = part;
  const step = 1 / cell.size;
  for (let y = top; y < bottom; y++) {
    const v = (y + 0.5 - cell.y) * step;
    const start = down(nodes, 0, v);
    const middle = down(nodes, 1, v);
    const end = down(nodes, 2, v);
    const linear = 4 * middle - 3 * start - end;
    const square = 2 * (start + end - 2 * middle);
    let u = (left + 0.5 - cell.x) * step;
    // `| 0` keeps the loop in integers: bounds are stored as floats.
    const first = ((y - rect.top) * rect.width + left - rect.left) | 0;
    const last = (first + right - left) | 0;
    for (let at = first; at < last; at++, u += step) into[at] = start + u * (linear + u * square);
  }
}

function projectEach({ rect, columns, rows }: Positions, part: Bounds, projection: Projection): void {
  for (let y = part[1]; y < part[3]; y++) {
    for (let x = part[0]; x < part[2]; x++) {
      const at = (y - rect.top) * rect.width + x - rect.left;
      [columns[at], rows[at]] = projection.toSource(x + 0.5, y + 0.5);
    }
  }
}

/** Projects nine points of a cell and interpolates the rest, or splits the cell if that is too coarse. */
function fillCell(positions: Positions, cell: Cell, limits: Bounds, projection: Projection): void {
  const { x, y, size } = cell;
  const part: Bounds = [
    Math.max(x, limits[0]),
    Math.max(y, limits[1]),
    Math.min(x + size, limits[2]),
    Math.min(y + size, limits[3]),
  ];
  if (part[0] >= part[2] || part[1] >= part[3]) return;
  if (size <= 2) return projectEach(positions, part, projection);

  const half = size / 2;
  const columns: number[] = [];
  const rows: number[] = [];
  for (let i = 0; i < 9; i++) {
    [columns[i], rows[i]] = projection.toSource(x + (i % 3) * half, y + Math.floor(i / 3) * half);
  }
  if (size <= 8 && !columns.some(Number.isFinite)) return;
  if (fits(cell, columns, rows, projection)) {
    interpolate(positions.columns, positions.rect, cell, part, columns);
    interpolate(positions.rows, positions.rect, cell, part, rows);
    return;
  }
  for (let i = 0; i < 4; i++) {
    fillCell(positions, { x: x + (i % 2) * half, y: y + (i >> 1) * half, size: half }, limits, projection);
  }
}

/** Undefined if the source is nowhere near `rect`. */
export function locate(rect: Rect, projection: Projection): Positions | undefined {
  const whole: Bounds = [rect.left, rect.top, rect.left + rect.width, rect.top + rect.height];
  const reached = projection.reach.filter((box) => boxesTouch(box, whole));
  if (reached.length === 0) return undefined;
  const pixels = rect.width * rect.height;
  const [columns, rows] = [borrow(Float64Array, pixels).fill(NaN), borrow(Float64Array, pixels).fill(0)];
  const positions = { rect, columns, rows };
  for (const box of reached) {
    const limits: Bounds = [
      Math.max(whole[0], Math.floor(box[0])),
      Math.max(whole[1], Math.floor(box[1])),
      Math.min(whole[2], Math.ceil(box[2])),
      Math.min(whole[3], Math.ceil(box[3])),
    ];
    for (let y = Math.floor(limits[1] / CELL) * CELL; y < limits[3]; y += CELL) {
      for (let x = Math.floor(limits[0] / CELL) * CELL; x < limits[2]; x += CELL) {
        fillCell(positions, { x, y, size: CELL }, limits, projection);
      }
    }
  }
  return positions;
}
