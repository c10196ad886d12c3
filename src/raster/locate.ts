import { boxesTouch, type Bounds } from '../geo/bounds.js';
import type { Rect } from './grid.js';
import type { Projection } from './projection.js';

export interface Cell {
  readonly x: number;
  readonly y: number;
  readonly size: number;
}

/** A part of a cell, and where 3 by 3 points of that cell lie in the source. Without them, project each pixel. */
export interface Patch {
  readonly cell: Cell;
  readonly part: Bounds;
  readonly nodes?: { readonly columns: number[]; readonly rows: number[] };
}

/** How the pixels of `rect` map to the source. Those in no patch are not on it. */
export interface Mesh {
  readonly rect: Rect;
  readonly patches: readonly Patch[];
  readonly projection: Projection;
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
export const down = (nodes: number[], i: number, v: number): number =>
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

/** Projects nine points of a cell, and splits the cell if that is too coarse to interpolate the rest. */
function addCell(patches: Patch[], cell: Cell, limits: Bounds, projection: Projection): void {
  const { x, y, size } = cell;
  const part: Bounds = [
    Math.max(x, limits[0]),
    Math.max(y, limits[1]),
    Math.min(x + size, limits[2]),
    Math.min(y + size, limits[3]),
  ];
  if (part[0] >= part[2] || part[1] >= part[3]) return;
  if (size <= 2) return void patches.push({ cell, part });

  const half = size / 2;
  const columns: number[] = [];
  const rows: number[] = [];
  for (let i = 0; i < 9; i++) {
    [columns[i], rows[i]] = projection.toSource(x + (i % 3) * half, y + Math.floor(i / 3) * half);
  }
  if (size <= 8 && !columns.some(Number.isFinite)) return;
  if (fits(cell, columns, rows, projection))
    return void patches.push({ cell, part, nodes: { columns, rows } });
  for (let i = 0; i < 4; i++) {
    addCell(patches, { x: x + (i % 2) * half, y: y + (i >> 1) * half, size: half }, limits, projection);
  }
}

/** Undefined if the source is nowhere near `rect`. */
export function locate(rect: Rect, projection: Projection): Mesh | undefined {
  const whole: Bounds = [rect.left, rect.top, rect.left + rect.width, rect.top + rect.height];
  const reached = projection.reach.filter((box) => boxesTouch(box, whole));
  if (reached.length === 0) return undefined;
  const patches: Patch[] = [];
  for (const box of reached) {
    const limits: Bounds = [
      Math.max(whole[0], Math.floor(box[0])),
      Math.max(whole[1], Math.floor(box[1])),
      Math.min(whole[2], Math.ceil(box[2])),
      Math.min(whole[3], Math.ceil(box[3])),
    ];
    for (let y = Math.floor(limits[1] / CELL) * CELL; y < limits[3]; y += CELL) {
      for (let x = Math.floor(limits[0] / CELL) * CELL; x < limits[2]; x += CELL) {
        addCell(patches, { x, y, size: CELL }, limits, projection);
      }
    }
  }
  return { rect, patches, projection };
}
