import type { Bounds } from '../geo/bounds.js';
import { h3 } from '../geo/h3.js';
import type { GeoFrame } from '../vector/frame.js';
import { GEOMETRY_TYPES, type GeometryColumn, HOLE, LINE, POINT } from '../vector/geometry/column.js';
import { isMissing, preview, rowError } from '../vector/values.js';
import { type Edge, encloses, type Fill, fillPolygon } from './fill.js';
import { addValue, type CellStats, tooManyCells } from './stats.js';

export interface BinFrameOptions {
  /** The column of numbers. Without it, rows are only counted. */
  value?: string;
  /** Only cells with their centre here need be right. Others may be missing or partial. */
  window?: Bounds;
  /** False if sums will not be read, which saves counting a polygon's cells outside the window. */
  sums?: boolean;
}

/** How many cells may be looked at for one shape, for each that may be kept. */
const STEPS_PER_CELL = 4;

/** How many cells a row has in all, by row and resolution. Every tile that it touches needs that. */
const cellCounts = new WeakMap<GeometryColumn, Map<number, number>>();

function numberAt(values: ArrayLike<unknown>, place: number, name: string): number {
  const value = values[place];
  if (isMissing(value)) return NaN;
  const number = ['number', 'bigint', 'boolean'].includes(typeof value) ? Number(value) : NaN;
  if (Number.isFinite(number)) return number;
  throw rowError(place, `has ${preview(value)} as its ${name}, which is no finite number`);
}

/** The edges of a shell and of the holes after it. */
function edgesOf({ flat: { roles, pathStarts, xy } }: GeometryColumn, shell: number): Edge[] {
  const edges: Edge[] = [];
  for (let path = shell; path === shell || roles[path] === HOLE; path++) {
    for (let at = 2 * pathStarts[path] + 2; at < 2 * pathStarts[path + 1]; at += 2) {
      edges.push([xy[at - 2], xy[at - 1], xy[at], xy[at + 1]]);
    }
  }
  return edges;
}

/** The cells of a row of any type, each with its share of the row's sum. */
function sharesOf(into: CellStats, column: GeometryColumn, row: number, options: BinFrameOptions) {
  const { resolution, maxCells } = into;
  const { rowStarts, roles, pathStarts, xy, types } = column.flat;
  const counts = cellCounts.get(column) ?? new Map<number, number>();
  const known = counts.get(16 * row + resolution);
  const sums = options.value !== undefined && options.sums !== false;
  const hits = new Map<string, number>();
  let steps = 0;
  const fill: Fill = {
    resolution,
    window: options.window,
    count: 0,
    list(cell) {
      if (hits.set(cell, (hits.get(cell) ?? 0) + 1).size > maxCells) throw tooManyCells(resolution, maxCells);
    },
    wantsCount: () => known === undefined && (sums || fill.count === 0),
    step() {
      if (++steps > STEPS_PER_CELL * maxCells) throw tooManyCells(resolution, maxCells);
    },
  };
  let spot: number[] | undefined;
  for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
    const [x, y] = xy.subarray(2 * pathStarts[path]);
    if (roles[path] === LINE) {
      throw new TypeError(
        `Only points and polygons go into H3 cells, and a ${GEOMETRY_TYPES[types[row]]} here holds a line. ` +
          'Filter lines out, or replace each with a point by withColumn("geometry", …).',
      );
    } else if (roles[path] === POINT) {
      fill.count++;
      fill.list(h3().latLngToCell(y, x, resolution));
    } else if (roles[path] !== HOLE) {
      const edges = edgesOf(column, path);
      const [west, south, east, north] = column.boxes.subarray(4 * path);
      fillPolygon(fill, edges, [west, south, east, north]);
      const middle = [(west + east) / 2, (south + north) / 2];
      spot ??= encloses(edges, middle[0], middle[1]) ? middle : [x, y];
    }
  }
  const total = known ?? fill.count;
  if (sums && steps > 1000) cellCounts.set(column, counts.set(16 * row + resolution, total));
  if (total === 0 && spot) return new Map([[h3().latLngToCell(spot[1], spot[0], resolution), 1]]);
  for (const [cell, times] of hits) hits.set(cell, times / total);
  return hits;
}

/** Adds a frame's points and polygons. A row counts once in each of its cells, which share its sum. */
export function binFrame(into: CellStats, frame: GeoFrame, options: BinFrameOptions = {}): void {
  const { shapes } = frame.table;
  const { value: name } = options;
  const values = name === undefined ? undefined : frame.values(name);
  if (frame.length === 0) return;
  if (!shapes) throw new Error('These rows have no geometry, so they cannot be put in H3 cells.');
  const { rowStarts, roles, pathStarts, xy } = shapes.column.flat;
  const { latLngToCell } = h3();
  for (let place = 0; place < frame.length; place++) {
    const row = shapes.rows[place];
    const value = values ? numberAt(values, place, name!) : NaN;
    const path = rowStarts[row];
    if (rowStarts[row + 1] === path + 1 && roles[path] === POINT) {
      const at = 2 * pathStarts[path];
      addValue(into.at(latLngToCell(xy[at + 1], xy[at], into.resolution)), value);
    } else {
      for (const [cell, share] of sharesOf(into, shapes.column, row, options)) {
        addValue(into.at(cell), value, share);
      }
    }
  }
}
