import type { Feature, Geometry } from 'geojson';
import GeoJSONVT from 'geojson-vt';
import { LRUCache } from 'lru-cache';
import { MAX_ZOOM, type Tile, TILE_EXTENT } from '../../geo/tile.js';
import { type GeometryColumn, LINE, POINT } from '../geometry/column.js';
import type { Path } from './features.js';

export interface Detail {
  /** How far simplification may move an edge, in tile units. 0 turns it off. */
  tolerance: number;
  /** The margin around the tile, in tile units. */
  buffer: number;
}

/** The clipped and simplified pieces of each path, by its number. */
export type Pieces = Map<number, Path[]>;

/** geojson-vt keeps every tile that it cuts. Past this many, it goes back to the first. */
export const MAX_KEPT_TILES = 4096;
/** Less of a column than this is always cut by itself: the shared tiles would be mostly other rows. */
const MIN_SHARE = 1 / 500;

/** Each ring is a polygon of its own, since geojson-vt's tiles do not say which rings are shells. */
class PathFeature implements Feature {
  readonly type = 'Feature';
  readonly properties = null;

  constructor(
    private readonly column: GeometryColumn,
    readonly id: number,
  ) {}

  /** Made on demand, so that the nested arrays of a whole column never exist at once. */
  get geometry(): Geometry {
    const positions = this.column.positionsOf(this.id);
    return this.column.flat.roles[this.id] === LINE
      ? { type: 'LineString', coordinates: positions }
      : { type: 'Polygon', coordinates: [positions] };
  }
}

/** `tiles` is not in geojson-vt's types. A tile holds its full geometry in `source` until it is split. */
type Slicer = GeoJSONVT & { tiles: Record<number, { source: unknown } | undefined> };

export class PathIndex {
  private readonly slicer: Slicer;
  private readonly projected: unknown;

  constructor(column: GeometryColumn, paths: readonly number[], { tolerance, buffer }: Detail) {
    const features = paths.map((path) => new PathFeature(column, path));
    const options = { maxZoom: MAX_ZOOM, indexMaxZoom: 0, extent: TILE_EXTENT, tolerance, buffer };
    this.slicer = new GeoJSONVT({ type: 'FeatureCollection', features }, options) as Slicer;
    this.projected = this.slicer.tiles[0]?.source;
  }

  get keptTiles(): number {
    return Object.keys(this.slicer.tiles).length;
  }

  cut({ z, x, y }: Tile): Pieces {
    if (this.slicer.tileCoords.length > MAX_KEPT_TILES) this.forgetTiles();
    const pieces: Pieces = new Map();
    for (const feature of this.slicer.getTileRaw(z, x, y)?.features ?? []) {
      if (feature.type !== 2 && feature.type !== 3) continue;
      const earlier = pieces.get(feature.id as number);
      pieces.set(feature.id as number, earlier ? [...earlier, ...feature.geometry] : feature.geometry);
    }
    return pieces;
  }

  /** Projecting and ranking the vertices is the costly part, and that is kept. */
  private forgetTiles(): void {
    this.slicer.tiles = { 0: { ...this.slicer.tiles[0], source: this.projected } };
    this.slicer.tileCoords.length = 1;
  }
}

interface Shared {
  index?: PathIndex;
  /** How many vertices have been indexed for single tiles so far. */
  spent: number;
}

const sharedIndexes = new WeakMap<GeometryColumn, LRUCache<string, Shared>>();

function sharedFor(column: GeometryColumn, { tolerance, buffer }: Detail): Shared {
  if (!sharedIndexes.has(column)) sharedIndexes.set(column, new LRUCache({ max: 4 }));
  const byDetail = sharedIndexes.get(column)!;
  const key = `${tolerance} ${buffer}`;
  if (!byDetail.has(key)) byDetail.set(key, { spent: 0 });
  return byDetail.get(key)!;
}

/**
 * Cuts at least `paths`. The whole column is indexed once single tiles have cost half as much as that
 * will. The pieces are the same either way, since geojson-vt treats each path by itself.
 */
export function cutPaths(
  column: GeometryColumn,
  paths: readonly number[],
  tile: Tile,
  detail: Detail,
): Pieces {
  if (paths.length === 0) return new Map();
  const { roles, pathStarts } = column.flat;
  const total = pathStarts[roles.length];
  const wanted = paths.reduce((sum, path) => sum + pathStarts[path + 1] - pathStarts[path], 0);
  if (wanted >= total * MIN_SHARE) {
    const shared = sharedFor(column, detail);
    if (!shared.index && shared.spent >= total / 2) {
      const all = [...roles.keys()].filter((path) => roles[path] !== POINT);
      shared.index = new PathIndex(column, all, detail);
    }
    if (shared.index) return shared.index.cut(tile);
    shared.spent += wanted;
  }
  return new PathIndex(column, paths, detail).cut(tile);
}
