/** Whole tile units, x and y by turns, with y downward. */
export type Path = ArrayLike<number>;

/** Points, lines or polygons, as in MVT. */
export type FeatureType = 1 | 2 | 3;

/** What one row shows in a tile. A GeometryCollection gives one of these for each type in it. */
export interface CutFeature {
  /** The row's place in the frame. */
  readonly row: number;
  readonly type: FeatureType;
  /**
   * All points are in one path. Rings do not repeat their first vertex; a shell has positive area and is
   * followed by its holes, with negative area.
   */
  readonly paths: number[][];
}

/** A feature starts with its row, its type and the place where the next one starts. */
export const [ROW, TYPE, NEXT, PATHS] = [0, 1, 2, 3];

const MAX_KEPT_WORDS = 2 ** 19;
let spare: Int32Array | undefined;

function spanOf(path: Path): [left: number, right: number] {
  let [left, right] = [Infinity, -Infinity];
  for (let at = 0; at < path.length; at += 2) {
    left = Math.min(left, path[at]);
    right = Math.max(right, path[at]);
  }
  return [left, right];
}

function reverse(words: Int32Array, start: number, end: number): void {
  for (let low = start, high = end - 2; low < high; low += 2, high -= 2) {
    const x = words[low];
    const y = words[low + 1];
    words[low] = words[high];
    words[low + 1] = words[high + 1];
    words[high] = x;
    words[high + 1] = y;
  }
}

/**
 * The valid features of one tile, in one array: each has its head, then for each path the number of
 * vertices and their x and y. As objects, those of a dense tile took longer to collect than to cut.
 */
export class CutFeatures implements Iterable<CutFeature> {
  words = spare ?? new Int32Array(4096);
  length = 0;
  private head = 0;

  constructor() {
    spare = undefined;
  }

  /** Hands the memory to the next tile. */
  release(): void {
    if (this.words.length <= MAX_KEPT_WORDS) spare = this.words;
  }

  begin(row: number, type: FeatureType): void {
    const words = this.reserve(PATHS);
    this.head = this.length;
    words[this.head + ROW] = row;
    words[this.head + TYPE] = type;
    this.length += PATHS;
  }

  /** Drops the feature if nothing was added to it. */
  end(): void {
    if (this.isBlank) this.length = this.head;
    else this.words[this.head + NEXT] = this.length;
  }

  get isBlank(): boolean {
    return this.length === this.head + PATHS;
  }

  addPoint(x: number, y: number): void {
    const words = this.reserve(3);
    if (this.isBlank) words[this.length++] = 0;
    words[this.head + PATHS]++;
    words[this.length++] = x;
    words[this.length++] = y;
  }

  /** False if it has no length left. */
  addLine(line: Path): boolean {
    const end = this.copy(line);
    return end - this.length > 3 && this.keep(end);
  }

  /**
   * Adds a shell, then its holes, both judged after rounding. There are several `shells` when the tile
   * shows one polygon on both sides of the antimeridian.
   */
  addPolygon(shells: readonly Path[], holes: readonly Path[]): void {
    let unplaced = holes;
    for (const shell of shells) {
      const start = this.length;
      let area = this.addRing(shell, 1);
      if (area === 0 || unplaced.length === 0) continue;
      const [left, right] = spanOf(shell);
      unplaced = unplaced.filter((hole) => {
        const [from, to] = spanOf(hole);
        const isInside = from + to >= 2 * left && from + to <= 2 * right;
        if (isInside) area -= this.addRing(hole, -1);
        return !isInside;
      });
      // In a tile that lies inside a hole, the hole cancels the shell.
      if (area <= 0) this.length = start;
    }
  }

  *[Symbol.iterator](): Iterator<CutFeature> {
    const { words } = this;
    for (let head = 0; head < this.length; head = words[head + NEXT]) {
      const paths: number[][] = [];
      for (let at = head + PATHS; at < words[head + NEXT];) {
        const path: number[] = [];
        for (const end = 2 * words[at] + ++at; at < end; at++) path.push(words[at]);
        paths.push(path);
      }
      yield { row: words[head + ROW], type: words[head + TYPE] as FeatureType, paths };
    }
  }

  /** Opens a ring and winds it so that its area has this sign. Gives twice the area; with none it is dropped. */
  private addRing(closed: Path, sign: number): number {
    let end = this.copy(closed);
    const { words } = this;
    const start = this.length + 1;
    if (end > start && words[start] === words[end - 2] && words[start + 1] === words[end - 1]) end -= 2;
    let area = 0;
    for (let at = start, before = end - 2; at < end; before = at, at += 2) {
      area += words[before] * words[at + 1] - words[at] * words[before + 1];
    }
    if (area * sign < 0) reverse(words, start, end);
    if (area !== 0) this.keep(end);
    return Math.abs(area);
  }

  /** Writes a path past the end, without repeats, since MVT allows no step of nothing. Gives where it ends. */
  private copy(path: Path): number {
    const count = path.length;
    const words = this.reserve(count + 1);
    let end = this.length + 1;
    for (let at = 0; at < count; at += 2) {
      if (at > 0 && path[at] === path[at - 2] && path[at + 1] === path[at - 1]) continue;
      words[end++] = path[at];
      words[end++] = path[at + 1];
    }
    return end;
  }

  private keep(end: number): true {
    this.words[this.length] = (end - this.length - 1) >> 1;
    this.length = end;
    return true;
  }

  private reserve(count: number): Int32Array {
    if (this.length + count > this.words.length) {
      const larger = new Int32Array(2 * (this.length + count));
      larger.set(this.words);
      this.words = larger;
    }
    return this.words;
  }
}
