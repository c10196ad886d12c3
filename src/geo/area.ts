import { type Bounds, GLOBE, toBounds } from './bounds.js';
import { latitudeAt, longitudeAt } from './mercator.js';
import { estimateZoom, type Tile, TILE_BUFFER, TILE_EXTENT, TILE_SIZE, tileBounds } from './tile.js';

/** The part of the world that a call is for. Pass it to readers. */
export interface Area {
  /** In degrees. Undefined means everything. */
  readonly bounds: Bounds | undefined;
  /** `bounds` with the margin that keeps symbols and outlines whole at a tile's edge. */
  readonly bufferedBounds: Bounds | undefined;
  /** The tile's zoom, or an estimate in a file call. */
  readonly zoom: number;
  /** The width in pixels of an image of this area. */
  readonly width: number;
  /** The height in pixels of an image of this area. */
  readonly height: number;
  /** Set in a tile call, whose pixels are spaced evenly in Web Mercator. Others are even in degrees. */
  readonly tile: Tile | undefined;
}

/** An area, or plain bounds in degrees. */
export type AreaLike = Area | Bounds;

/** The longer side of a file call's image, in pixels. */
const FILE_SIZE = 1024;

/** `buffer` is in vector tile units. */
export function tileArea(tile: Tile, scale = 1, buffer = TILE_BUFFER): Area {
  const { z, x, y } = tile;
  const count = 2 ** z;
  const margin = buffer / TILE_EXTENT;
  // What lies beyond Mercator's last latitude is drawn on the edge of the outermost tiles.
  const bufferedBounds: Bounds = [
    longitudeAt((x - margin) / count),
    y === count - 1 ? -90 : latitudeAt((y + 1 + margin) / count),
    longitudeAt((x + 1 + margin) / count),
    y === 0 ? 90 : latitudeAt((y - margin) / count),
  ];
  const size = TILE_SIZE * scale;
  return { bounds: tileBounds(tile), bufferedBounds, zoom: z, width: size, height: size, tile };
}

export function fileArea(bounds?: Bounds): Area {
  const [west, south, east, north] = bounds ?? GLOBE;
  const longer = Math.max(east - west, north - south);
  const pixels = (span: number): number => Math.max(1, Math.round((FILE_SIZE * span) / longer) || 1);
  return {
    bounds,
    bufferedBounds: bounds,
    zoom: bounds ? estimateZoom(bounds) : 0,
    width: pixels(east - west),
    height: pixels(north - south),
    tile: undefined,
  };
}

export function toArea(area: AreaLike | undefined): Area {
  if (area == null) return fileArea();
  if (Array.isArray(area)) return fileArea(toBounds(area, 'area'));
  if (typeof area === 'object' && 'zoom' in area && 'width' in area) return area;
  throw new TypeError('area must be the `area` that run() is given, or [west, south, east, north].');
}
