import { type AreaLike, toArea } from '../geo/area.js';
import { preview } from '../vector/values.js';

const MAX_RESOLUTION = 15;
/** The mean edge at resolution 0. Each resolution divides it by the root of 7. */
const BASE_EDGE_KM = 1281.256;
const EQUATOR_KM = 40075.017;
const EDGE_PIXELS = 5;

/** The mean length of a cell's edge, in degrees of a great circle. */
export const edgeDegrees = (resolution: number): number =>
  (360 * BASE_EDGE_KM) / EQUATOR_KM / Math.sqrt(7) ** resolution;

function resolutionAtZoom(zoom: number): number {
  const wanted = (EDGE_PIXELS * 360) / 256 / 2 ** zoom;
  const resolution = Math.round((2 * Math.log(edgeDegrees(0) / wanted)) / Math.log(7));
  return Math.max(0, Math.min(MAX_RESOLUTION, resolution));
}

/** The H3 resolution whose cells are about 10 pixels wide. It depends on the zoom alone, so tiles agree. */
export function h3Resolution(area: AreaLike): number {
  return resolutionAtZoom(toArea(area).zoom);
}

export function checkResolution(resolution: unknown, name = 'resolution'): number {
  if (typeof resolution === 'number' && Number.isInteger(resolution)) {
    if (resolution >= 0 && resolution <= MAX_RESOLUTION) return resolution;
  }
  throw new TypeError(`${name} must be a whole number from 0 to 15, not ${preview(resolution)}.`);
}
