/** Paths here are whole tile units, x and y by turns, with y downward. */
export type Path = ArrayLike<number>;

function withoutRepeats(path: Path): number[] {
  const kept: number[] = [];
  for (let at = 0; at < path.length; at += 2) {
    if (at === 0 || path[at] !== path[at - 2] || path[at + 1] !== path[at - 1])
      kept.push(path[at], path[at + 1]);
  }
  return kept;
}

/** The lines that still have a length. MVT allows no step of nothing. */
export function validLines(lines: readonly Path[]): number[][] {
  return lines.map(withoutRepeats).filter((line) => line.length >= 4);
}

interface Ring {
  path: number[];
  area: number;
}

/** Opens a ring and winds it so that its area has this sign. Undefined if it has no area. */
function toRing(closed: Path, sign: number): Ring | undefined {
  const path = withoutRepeats(closed);
  if (path[0] === path.at(-2) && path[1] === path.at(-1)) {
    // Quicker than setting the length.
    path.pop();
    path.pop();
  }
  let area = 0;
  for (let at = 0, before = path.length - 2; at < path.length; before = at, at += 2) {
    area += path[before] * path[at + 1] - path[at] * path[before + 1];
  }
  if (area === 0) return undefined;
  if (area * sign > 0) return { path, area: Math.abs(area) };
  const reversed: number[] = [];
  for (let at = path.length - 2; at >= 0; at -= 2) reversed.push(path[at], path[at + 1]);
  return { path: reversed, area: Math.abs(area) };
}

function spanOf({ path }: Ring): [left: number, right: number] {
  let [left, right] = [Infinity, -Infinity];
  for (let at = 0; at < path.length; at += 2) {
    left = Math.min(left, path[at]);
    right = Math.max(right, path[at]);
  }
  return [left, right];
}

/**
 * Adds one polygon to `rings`: a shell of positive area, then its holes with negative area, both judged
 * after rounding. There are several `shells` when the tile shows it on both sides of the antimeridian.
 */
export function addPolygon(rings: number[][], shells: readonly Path[], holes: readonly Path[]): void {
  let unplaced = holes.length === 0 ? [] : holes.flatMap((hole) => toRing(hole, -1) ?? []);
  for (const piece of shells) {
    const shell = toRing(piece, 1);
    if (!shell) continue;
    const own: Ring[] = [];
    if (unplaced.length > 0) {
      const [left, right] = spanOf(shell);
      unplaced = unplaced.filter((hole) => {
        const [from, to] = spanOf(hole);
        const isInside = from + to >= 2 * left && from + to <= 2 * right;
        if (isInside) own.push(hole);
        return !isInside;
      });
    }
    // In a tile that lies inside a hole, the hole cancels the shell.
    if (own.reduce((sum, hole) => sum + hole.area, 0) >= shell.area) continue;
    rings.push(shell.path);
    for (const hole of own) rings.push(hole.path);
  }
}
