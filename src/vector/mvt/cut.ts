import { type Tile, TILE_BUFFER } from '../../geo/tile.js';
import type { GeoFrame } from '../frame.js';
import { HOLE, LINE, POINT, SHELL } from '../geometry/column.js';
import { placesNear } from '../geometry/search.js';
import { touches } from '../geometry/touch.js';
import { TileGrid } from './grid.js';
import { cutPaths, type Detail, type Pieces } from './path-index.js';
import { addPolygon, type Path, validLines } from './paths.js';

export const DEFAULT_TOLERANCE = 3;

/** What one row shows in a tile. A GeometryCollection gives one of these for each type in it. */
export interface CutFeature {
  /** The row's place in the frame. */
  readonly row: number;
  /** Points, lines or polygons, as in MVT. */
  readonly type: 1 | 2 | 3;
  /**
   * Whole tile units, x and y by turns. All points are in one path. Rings do not repeat their first
   * vertex; a shell has positive area and is followed by its holes, with negative area.
   */
  readonly paths: number[][];
}

const NONE: Path[] = [];

function polygonsOf(grid: TileGrid, row: number, piecesOf: (path: number) => Path[]): number[][] {
  const { rowStarts, roles } = grid.column.flat;
  const rings: number[][] = [];
  for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
    const shells = roles[path] === SHELL ? piecesOf(path) : NONE;
    if (shells.length === 0) continue;
    const holes: Path[] = [];
    while (roles[path + 1] === HOLE) holes.push(...piecesOf(++path));
    addPolygon(rings, shells, holes);
  }
  return rings;
}

/**
 * What simplification would drop is snapped to the grid instead. Of many small neighbours, those that
 * cover the middle of a grid cell then fill it, so a block of parcels or a chain of segments stays.
 */
function cutShapes(grid: TileGrid, row: number, pieces: Pieces, tolerance: number) {
  const { rowStarts, roles } = grid.column.flat;
  const piecesOf = (path: number): Path[] => pieces.get(path) ?? NONE;
  const lines: number[][] = [];
  let hasShell = false;
  for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
    hasShell ||= roles[path] === SHELL;
    if (roles[path] !== LINE || !grid.isNear(path)) continue;
    const simplified = validLines(piecesOf(path));
    const isDropped = simplified.length === 0 && grid.sizeOf(path) <= 2 * tolerance + 2;
    for (const line of isDropped ? validLines(grid.snapLine(path)) : simplified) lines.push(line);
  }
  let rings = hasShell ? polygonsOf(grid, row, (path) => (grid.isNear(path) ? piecesOf(path) : NONE)) : [];
  if (hasShell && rings.length === 0 && touches(grid.column, row, grid.window)) {
    rings = polygonsOf(grid, row, (path) => grid.snapRing(path));
  }
  return { lines, rings };
}

/** The frame's geometry in one tile, in the frame's order. */
export function cutTile(
  { table: { shapes } }: GeoFrame,
  tile: Tile,
  { tolerance = DEFAULT_TOLERANCE, buffer = TILE_BUFFER }: Partial<Detail> = {},
): CutFeature[] {
  if (!shapes) return [];
  const { column, rows } = shapes;
  const { rowStarts, roles } = column.flat;
  const grid = new TileGrid(column, tile, buffer);
  const places = placesNear(shapes, grid.window);

  const nearPaths = new Set<number>();
  for (const place of places) {
    for (let path = rowStarts[rows[place]]; path < rowStarts[rows[place] + 1]; path++) {
      if (roles[path] !== POINT && grid.isNear(path)) nearPaths.add(path);
    }
  }
  const pieces = cutPaths(column, [...nearPaths], tile, { tolerance, buffer });

  const features: CutFeature[] = [];
  for (const place of places) {
    const row = rows[place];
    const points: number[] = [];
    let hasShapes = false;
    for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
      if (roles[path] === POINT) grid.addPoint(points, path);
      else hasShapes ||= nearPaths.has(path);
    }
    if (hasShapes) {
      const { lines, rings } = cutShapes(grid, row, pieces, tolerance);
      if (rings.length > 0) features.push({ row: place, type: SHELL, paths: rings });
      if (lines.length > 0) features.push({ row: place, type: LINE, paths: lines });
    }
    if (points.length > 0) features.push({ row: place, type: POINT, paths: [points] });
  }
  return features;
}
