/** `longitude`, moved by whole turns to lie within 180 degrees of `anchor`. */
export function nearLongitude(longitude: number, anchor = 0): number {
  // Half a turn, give or take rounding, is as near one way as the other.
  if (Math.abs(anchor - longitude) <= 180.000001) return longitude;
  return longitude + 360 * Math.round((anchor - longitude) / 360);
}

/** An unwrapped ring that ends a whole turn from its start goes round a pole: this closes it there. */
export function closeOverPole(ring: number[][]): number[][] {
  const [first, last] = [ring[0], ring[ring.length - 1]];
  if (Math.abs(last[0] - first[0]) < 180) return ring;
  const pole = ring.reduce((sum, position) => sum + position[1], 0) > 0 ? 90 : -90;
  // It is cut at the vertex nearest the pole, whose meridian crosses no edge on the way there.
  const cut = ring.reduce((best, [, y], at) => (y * pole > ring[best][1] * pole ? at : best), 0);
  const turn = last[0] - first[0];
  const around = [...ring.slice(cut), ...ring.slice(1, cut + 1).map(([x, ...rest]) => [x + turn, ...rest])];
  const [start, end] = [around[0], around[around.length - 1]];
  const shift = 360 * Math.round((start[0] + end[0]) / 720);
  return [...around, [end[0], pole], [start[0], pole], start].map(([x, ...rest]) => [x - shift, ...rest]);
}
