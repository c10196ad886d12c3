import { type Area, tileArea } from '../../geo/area.js';
import type { Bounds } from '../../geo/bounds.js';
import { MAX_LATITUDE, MERCATOR_HALF_WORLD, worldX, worldY } from '../../geo/mercator.js';
import { TILE_EXTENT, TILE_SIZE } from '../../geo/tile.js';
import { areaGrid } from '../../raster/grid.js';

/** How the Earth lies on an image. */
export interface View {
  width: number;
  height: number;
  /** Pixels of the image to one pixel of a style: 2 at @2x. */
  density: number;
  x(longitude: number): number;
  y(latitude: number): number;
  /** From south to north. */
  pixelsPerMetre(latitude: number): number;
  /** How many times wider than high a circle on the ground is. */
  stretch(latitude: number): number;
  /** The image in degrees, with a margin in its own pixels. */
  bounds(margin: number): Bounds;
}

const EQUATOR_METRES = 2 * MERCATOR_HALF_WORLD;

const secant = (latitude: number): number =>
  1 / Math.cos((Math.min(Math.abs(latitude), MAX_LATITUDE) * Math.PI) / 180);

export function viewOf(area: Area): View {
  const { tile, width, height } = area;
  if (tile) {
    const world = width * 2 ** tile.z;
    return {
      width,
      height,
      density: width / TILE_SIZE,
      x: (longitude) => worldX(longitude) * world - tile.x * width,
      y: (latitude) => worldY(latitude) * world - tile.y * height,
      pixelsPerMetre: (latitude) => (world / EQUATOR_METRES) * secant(latitude),
      stretch: () => 1,
      bounds: (margin) =>
        tileArea(tile, 1, (Math.min(margin, world / 2) / width) * TILE_EXTENT).bufferedBounds!,
    };
  }
  const [west, south, east, north] = areaGrid(area).bounds;
  const [across, down] = [width / (east - west), height / (north - south)];
  return {
    width,
    height,
    density: 1,
    x: (longitude) => (longitude - west) * across,
    y: (latitude) => (north - latitude) * down,
    pixelsPerMetre: () => (down * 360) / EQUATOR_METRES,
    stretch: (latitude) => (secant(latitude) * across) / down,
    bounds(margin) {
      const [x, y] = [Math.min(margin / across, 180), margin / down];
      return [west - x, Math.max(-90, south - y), east + x, Math.min(90, north + y)];
    },
  };
}
