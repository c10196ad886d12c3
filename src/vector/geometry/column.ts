import type { Geometry, Position } from 'geojson';
import type { Bounds } from '../../geo/bounds.js';

/** A type's code is its place in this list, as in WKB. Code 0 is a row with no geometry. */
export const GEOMETRY_TYPES = [
  undefined,
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint',
  'MultiLineString',
  'MultiPolygon',
  'GeometryCollection',
] as const;

/** The roles of a path. The first three are also MVT's geometry types. Holes follow their shell. */
export const POINT = 1;
export const LINE = 2;
export const SHELL = 3;
export const HOLE = 4;

/** Collections within collections are refused beyond this depth, long before the stack ends. */
export const MAX_NESTING = 32;

/** How one geometry lies over a run of paths. */
export interface Layout {
  type: number;
  paths: number;
  members?: Layout[];
}

/** Rows own runs of paths, and paths own runs of vertices. Each `starts` ends with the total. */
export interface FlatGeometry {
  readonly types: Uint8Array;
  readonly rowStarts: Uint32Array;
  readonly roles: Uint8Array;
  readonly pathStarts: Uint32Array;
  /** Longitude and latitude by turns. Rings are closed. */
  readonly xy: Float64Array;
  /** NaN where a vertex has no third coordinate. */
  readonly z: Float64Array | undefined;
  /** The members of each row that is a GeometryCollection. */
  readonly collections: Map<number, Layout[]>;
}

/**
 * The geometries that a frame and all that derive from it share. Users only ever get copies.
 * Indexes are built when they pay off, and live as long as the column does.
 */
export class GeometryColumn {
  private pathBoxes: Float64Array | undefined;

  constructor(
    readonly flat: FlatGeometry,
    /** What went doubtfully in converting it to WGS 84. */
    readonly warnings: readonly string[] = [],
  ) {}

  get length(): number {
    return this.flat.types.length;
  }

  /** West, south, east and north of each path. Points are their own boxes and need not ask. */
  get boxes(): Float64Array {
    if (this.pathBoxes) return this.pathBoxes;
    const { roles, pathStarts } = this.flat;
    const boxes = new Float64Array(roles.length * 4);
    for (let path = 0; path < roles.length; path++) {
      boxes.set(this.extend(emptyBox(), pathStarts[path], pathStarts[path + 1]), path * 4);
    }
    return (this.pathBoxes = boxes);
  }

  boundsOf(rows: Uint32Array): Bounds | undefined {
    const { rowStarts, pathStarts } = this.flat;
    const box = emptyBox();
    for (const row of rows) this.extend(box, pathStarts[rowStarts[row]], pathStarts[rowStarts[row + 1]]);
    return box[0] <= box[2] ? box : undefined;
  }

  /** A fresh GeoJSON geometry. `rewind` turns shells anticlockwise and holes clockwise (RFC 7946). */
  geometryAt(row: number, rewind = false): Geometry | null {
    const { types, rowStarts, collections } = this.flat;
    if (types[row] === 0) return null;
    const paths = rowStarts[row + 1] - rowStarts[row];
    return this.assemble({ type: types[row], paths, members: collections.get(row) }, rowStarts[row], rewind);
  }

  positionsOf(path: number): Position[] {
    const { pathStarts, xy, z } = this.flat;
    const positions: Position[] = [];
    for (let at = pathStarts[path]; at < pathStarts[path + 1]; at++) {
      const flat = z === undefined || Number.isNaN(z[at]);
      positions.push(flat ? [xy[2 * at], xy[2 * at + 1]] : [xy[2 * at], xy[2 * at + 1], z[at]]);
    }
    return positions;
  }

  private assemble(layout: Layout, first: number, rewind: boolean): Geometry {
    const type = GEOMETRY_TYPES[layout.type]!;
    if (type === 'GeometryCollection') {
      const geometries = layout.members!.map((member) => {
        first += member.paths;
        return this.assemble(member, first - member.paths, rewind);
      });
      return { type, geometries };
    }
    const parts: unknown[] = [];
    for (let path = first; path < first + layout.paths; path++) {
      const role = this.flat.roles[path];
      const positions = this.positionsOf(path);
      if (rewind && role >= SHELL && turnOf(positions) * (role === SHELL ? 1 : -1) < 0) positions.reverse();
      if (role === HOLE) (parts.at(-1) as Position[][]).push(positions);
      else parts.push(role === POINT ? positions[0] : role === LINE ? positions : [positions]);
    }
    return { type, coordinates: type.startsWith('Multi') ? parts : (parts[0] ?? []) } as Geometry;
  }

  private extend(box: Box, from: number, to: number): Box {
    const { xy } = this.flat;
    for (let at = 2 * from; at < 2 * to; at += 2) {
      if (xy[at] < box[0]) box[0] = xy[at];
      if (xy[at] > box[2]) box[2] = xy[at];
      if (xy[at + 1] < box[1]) box[1] = xy[at + 1];
      if (xy[at + 1] > box[3]) box[3] = xy[at + 1];
    }
    return box;
  }
}

type Box = [number, number, number, number];

const emptyBox = (): Box => [Infinity, Infinity, -Infinity, -Infinity];

/** Positive if the ring runs anticlockwise. Measured from its first vertex, to keep tiny rings exact. */
function turnOf(ring: Position[]): number {
  const [x, y] = ring[0];
  let sum = 0;
  for (let at = 2; at < ring.length; at++) {
    sum += (ring[at - 1][0] - x) * (ring[at][1] - y) - (ring[at][0] - x) * (ring[at - 1][1] - y);
  }
  return sum;
}
