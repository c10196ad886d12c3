import Flatbush from 'flatbush';
import type { Position } from 'geojson';
import { isInRing } from '../../geo/ring.js';

interface Ring {
  positions: Position[];
  /** Positive if clockwise. */
  area: number;
  box: [number, number, number, number];
  /** Set on shells: the shell, then its holes. */
  polygon?: Position[][];
}

function measure(positions: Position[]): Ring {
  const [x0, y0] = positions[0];
  let [area, west, south, east, north] = [0, x0, y0, x0, y0];
  for (let at = 1; at < positions.length; at++) {
    const [x, y] = positions[at];
    area += (x - x0) * (positions[at - 1][1] - y0) - (positions[at - 1][0] - x0) * (y - y0);
    west = Math.min(west, x);
    east = Math.max(east, x);
    south = Math.min(south, y);
    north = Math.max(north, y);
  }
  return { positions, area, box: [west, south, east, north], polygon: area > 0 ? [positions] : undefined };
}

function encloses(shell: Position[], hole: Position[]): boolean {
  for (const position of hole) {
    const inside = isInRing(position, shell);
    if (inside !== undefined) return inside;
  }
  return true;
}

/** Shells run clockwise. Another ring is a hole in the smallest shell round it, or else a shell too. */
export function polygonsOf(paths: Position[][]): Position[][][] {
  if (paths.length < 2) return paths.map((path) => [path]);
  const rings = paths.map(measure);
  const bySize = (a: Ring, b: Ring): number => Math.abs(a.area) - Math.abs(b.area);
  const index = new Flatbush(rings.length);
  for (const { box } of rings) index.add(...box);
  index.finish();

  const shellOf = new Map<Ring, Ring>();
  // Largest first, so that a shell wound the wrong way is known as one before its holes are placed.
  for (const ring of rings.filter((it) => !it.polygon).sort((a, b) => bySize(b, a))) {
    const shell = index
      .search(...ring.box)
      .map((at) => rings[at])
      .filter((other) => other.polygon && bySize(other, ring) > 0)
      .sort(bySize)
      .find((other) => encloses(other.positions, ring.positions));
    if (shell) shellOf.set(ring, shell);
    else ring.polygon = [ring.positions];
  }
  for (const ring of rings) shellOf.get(ring)?.polygon!.push(ring.positions);
  return rings.flatMap(({ polygon }) => (polygon ? [polygon] : []));
}
