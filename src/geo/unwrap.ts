/** `longitude`, moved by whole turns to lie within 180 degrees of `anchor`. */
export function nearLongitude(longitude: number, anchor: number): number {
  // Half a turn, give or take rounding, is as near one way as the other.
  if (Math.abs(anchor - longitude) <= 180.000001) return longitude;
  return longitude + 360 * Math.round((anchor - longitude) / 360);
}

/** An unwrapped ring that ends a whole turn from its start goes round a pole: this closes it there. */
export function closeOverPole(ring: number[][]): number[][] {
  const [first, last] = [ring[0], ring[ring.length - 1]];
  if (Math.abs(last[0] - first[0]) < 180) return ring;
  const pole = ring.reduce((sum, position) => sum + position[1], 0) > 0 ? 90 : -90;
  return [...ring, [last[0], pole], [first[0], pole], first];
}
