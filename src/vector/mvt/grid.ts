import { tileArea } from '../../geo/area.js';
import { clipPath } from '../../geo/clip.js';
import { worldX, worldY } from '../../geo/mercator.js';
import { type Tile, TILE_EXTENT } from '../../geo/tile.js';
import type { GeometryColumn } from '../geometry/column.js';
import { pathBoxTouches, type Window, windowOn } from '../geometry/touch.js';
import type { CutFeatures } from './features.js';

/** Puts a column's paths straight on the grid of one tile, without simplifying them. */
export class TileGrid {
  readonly window: Window;
  private readonly tiles: number;
  /** The width of the world, and the edges of the buffer, in tile units. */
  private readonly world: number;
  private readonly low: number;
  private readonly high: number;

  constructor(
    readonly column: GeometryColumn,
    private readonly tile: Tile,
    buffer: number,
  ) {
    this.window = windowOn(tileArea(tile, 1, buffer).bufferedBounds!, true);
    this.tiles = 2 ** tile.z;
    this.world = this.tiles * TILE_EXTENT;
    this.low = -buffer;
    this.high = TILE_EXTENT + buffer;
  }

  /** Whether the box of a line or ring touches the tile. */
  isNear(path: number): boolean {
    for (const box of this.window.boxes) if (pathBoxTouches(this.column.boxes, path, box)) return true;
    return false;
  }

  /** The longer side of a path's box. */
  sizeOf(path: number): number {
    const [west, south, east, north] = this.column.boxes.subarray(4 * path, 4 * path + 4);
    return Math.max(this.x(east) - this.x(west), this.y(south) - this.y(north));
  }

  /** Adds a point wherever it shows, which at zoom 0 can be in both margins. */
  addPoint(features: CutFeatures, path: number): void {
    const { xy, pathStarts } = this.column.flat;
    const y = this.y(xy[2 * pathStarts[path] + 1]);
    if (y < this.low || y > this.high) return;
    const x = this.x(xy[2 * pathStarts[path]]);
    for (let copy = -1; copy <= 1; copy++) {
      const shifted = x + copy * this.world;
      if (shifted >= this.low && shifted <= this.high) features.addPoint(Math.round(shifted), Math.round(y));
    }
  }

  /** For short lines only: what overhangs the buffer is pressed to its edge. */
  snapLine(path: number): number[][] {
    return this.project(path).map((line) => this.round(line));
  }

  snapRing(path: number): number[][] {
    return this.project(path).map((ring) => {
      if (ring.every((value) => value >= this.low && value <= this.high)) return this.round(ring);
      return this.round(clipPath(ring, true, [this.low, this.low, this.high, this.high]));
    });
  }

  /** The path in tile units, once for each copy of the world in which it is near. */
  private project(path: number): number[][] {
    const { xy, pathStarts } = this.column.flat;
    const copies: number[][] = [];
    for (const box of this.window.boxes) {
      if (!pathBoxTouches(this.column.boxes, path, box)) continue;
      const shift = 360 * Math.round((box[0] - this.window.boxes[0][0]) / 360);
      const units: number[] = [];
      for (let at = 2 * pathStarts[path]; at < 2 * pathStarts[path + 1]; at += 2) {
        units.push(this.x(xy[at] - shift), this.y(xy[at + 1]));
      }
      copies.push(units);
    }
    return copies;
  }

  private round(units: number[]): number[] {
    return units.map((value) => Math.round(Math.max(this.low, Math.min(this.high, value))) | 0);
  }

  private x(longitude: number): number {
    return (worldX(longitude) * this.tiles - this.tile.x) * TILE_EXTENT;
  }

  private y(latitude: number): number {
    return (worldY(latitude) * this.tiles - this.tile.y) * TILE_EXTENT;
  }
}
