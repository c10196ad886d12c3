import type { Position } from 'geojson';

const TURN = 2 * Math.PI;
/** The same as GDAL's. */
const ARC_STEP = TURN / 90;

/** Adds the arc from `a` through `b` to `c`, without `a`. */
function addArc(line: Position[], a: Position, b: Position, c: Position): void {
  const [bx, by, cx, cy] = [b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]];
  const [bb, cc, cross] = [bx * bx + by * by, cx * cx + cy * cy, bx * cy - by * cx];
  const isCircle = cc === 0 && bb > 0;
  if (!isCircle && !(Math.abs(cross) > 1e-9 * Math.sqrt(bb * cc))) return void line.push(b, c);
  const x = a[0] + (isCircle ? bx / 2 : (cy * bb - by * cc) / (2 * cross));
  const y = a[1] + (isCircle ? by / 2 : (bx * cc - cx * bb) / (2 * cross));
  const [radius, direction] = [Math.hypot(a[0] - x, a[1] - y), cross < 0 ? -1 : 1];
  for (const [from, to] of [
    [a, b],
    [b, c],
  ]) {
    const start = Math.atan2(from[1] - y, from[0] - x);
    const sweep = (direction * (Math.atan2(to[1] - y, to[0] - x) - start) + TURN) % TURN;
    const steps = Math.ceil(sweep / ARC_STEP);
    for (let step = 1; step < steps; step++) {
      const angle = start + (direction * sweep * step) / steps;
      const height = from.length > 2 ? [from[2] + ((to[2] - from[2]) * step) / steps] : [];
      line.push([x + radius * Math.cos(angle), y + radius * Math.sin(angle), ...height]);
    }
    line.push(to);
  }
}

/** The line that follows a CircularString. */
export function lineOfArcs(positions: Position[]): Position[] {
  if (positions.length % 2 === 0 && positions.length > 0) {
    throw new Error('A CircularString needs an odd number of positions.');
  }
  const line = positions.slice(0, 1);
  for (let at = 2; at < positions.length; at += 2) {
    addArc(line, positions[at - 2], positions[at - 1], positions[at]);
  }
  return line;
}

/** The parts of a CompoundCurve as one line. Each starts where the one before it ends. */
export function joinLines(lines: Position[][]): Position[] {
  return lines.filter((line) => line.length > 0).flatMap((line, at) => (at === 0 ? line : line.slice(1)));
}
