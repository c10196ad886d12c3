import { type Tile, TILE_BUFFER } from '../../geo/tile.js';
import type { GeoFrame } from '../frame.js';
import { HOLE, LINE, POINT, SHELL } from '../geometry/column.js';
import { placesNear } from '../geometry/search.js';
import { touches } from '../geometry/touch.js';
import { CutFeatures, type Path } from './features.js';
import { TileGrid } from './grid.js';
import { cutPaths, type Detail, type Pieces } from './path-index.js';

const DEFAULT_TOLERANCE = 3;

const NONE: readonly Path[] = [];

/**
 * Cuts rows for one tile. What simplification would drop is snapped to the grid instead. Of many small
 * neighbours, those that cover the middle of a grid cell then fill it, so a block of parcels or a chain of
 * segments stays.
 */
class Cutter {
  readonly features = new CutFeatures();

  constructor(
    private readonly grid: TileGrid,
    private readonly pieces: Pieces,
    private readonly tolerance: number,
  ) {}

  addRow(row: number, place: number): void {
    const { rowStarts, roles } = this.grid.column.flat;
    let shown = 0;
    for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
      if (roles[path] === POINT || this.grid.isNear(path)) shown |= 1 << roles[path];
    }
    if (shown & (1 << SHELL)) this.addPolygons(row, place);
    if (shown & (1 << LINE)) this.addLines(row, place);
    if (shown & (1 << POINT)) this.addPoints(row, place);
  }

  private addPoints(row: number, place: number): void {
    const { rowStarts, roles } = this.grid.column.flat;
    this.features.begin(place, POINT);
    for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
      if (roles[path] === POINT) this.grid.addPoint(this.features, path);
    }
    this.features.end();
  }

  private addLines(row: number, place: number): void {
    const { features, grid } = this;
    const { rowStarts, roles } = grid.column.flat;
    features.begin(place, LINE);
    for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
      if (roles[path] !== LINE || !grid.isNear(path)) continue;
      let isShown = false;
      for (const line of this.pieces.get(path) ?? NONE) isShown = features.addLine(line) || isShown;
      if (isShown || grid.sizeOf(path) > 2 * this.tolerance + 2) continue;
      for (const line of grid.snapLine(path)) features.addLine(line);
    }
    features.end();
  }

  private addPolygons(row: number, place: number): void {
    const { features, grid } = this;
    features.begin(place, SHELL);
    this.addRings(row, false);
    if (features.isBlank && touches(grid.column, row, grid.window)) this.addRings(row, true);
    features.end();
  }

  private addRings(row: number, snaps: boolean): void {
    const { rowStarts, roles } = this.grid.column.flat;
    for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
      const shells = roles[path] === SHELL ? this.piecesOf(path, snaps) : NONE;
      if (shells.length === 0) continue;
      const holes: Path[] = [];
      while (roles[path + 1] === HOLE) holes.push(...this.piecesOf(++path, snaps));
      this.features.addPolygon(shells, holes);
    }
  }

  private piecesOf(ring: number, snaps: boolean): readonly Path[] {
    if (!this.grid.isNear(ring)) return NONE;
    return snaps ? this.grid.snapRing(ring) : (this.pieces.get(ring) ?? NONE);
  }
}

function linesAndRingsNear(grid: TileGrid, rows: Uint32Array, places: Uint32Array): number[] {
  const { rowStarts, roles } = grid.column.flat;
  const near = new Set<number>();
  for (let at = 0; at < places.length; at++) {
    const row = rows[places[at]];
    for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
      if (roles[path] !== POINT && grid.isNear(path)) near.add(path);
    }
  }
  return [...near];
}

/** The frame's geometry in one tile, in the frame's order. */
export function cutTile(
  { table: { shapes } }: GeoFrame,
  tile: Tile,
  { tolerance = DEFAULT_TOLERANCE, buffer = TILE_BUFFER }: Partial<Detail> = {},
): CutFeatures {
  if (!shapes) return new CutFeatures();
  const { column, rows } = shapes;
  const grid = new TileGrid(column, tile, buffer);
  const places = placesNear(shapes, grid.window);
  const pieces = cutPaths(column, linesAndRingsNear(grid, rows, places), tile, { tolerance, buffer });
  const cutter = new Cutter(grid, pieces, tolerance);
  for (let at = 0; at < places.length; at++) cutter.addRow(rows[places[at]], places[at]);
  return cutter.features;
}
