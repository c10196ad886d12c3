/** Half the width of the Web Mercator world, in metres. */
export const MERCATOR_HALF_WORLD = Math.PI * 6378137;

/** The latitude of the top edge of tile 0/0/0. */
export const MAX_LATITUDE = 85.0511287798066;

/** The nearest latitude that Web Mercator shows. */
export function clampLatitude(latitude: number): number {
  return Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, latitude));
}

/** Longitude as a fraction of the world: 0 at its west edge, 1 at its east edge. */
export function worldX(longitude: number): number {
  return longitude / 360 + 0.5;
}

/** Latitude as a fraction of the world: 0 at its top, 1 at its bottom. The poles lie on those edges. */
export function worldY(latitude: number): number {
  const sin = Math.sin((latitude * Math.PI) / 180);
  const y = 0.5 - (0.25 * Math.log((1 + sin) / (1 - sin))) / Math.PI;
  return y < 0 ? 0 : y > 1 ? 1 : y;
}

export function longitudeAt(x: number): number {
  return (x - 0.5) * 360;
}

export function latitudeAt(y: number): number {
  return (Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) * 180) / Math.PI;
}
