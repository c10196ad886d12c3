import type { Bounds } from '../../geo/bounds.js';
import { mayTouch, type Search } from '../by-area.js';
import type { ByteSource } from '../byte-source.js';

/** A box of four doubles, then an offset. */
export const NODE_BYTES = 40;
/** Reading past this many unwanted bytes is cheaper than another request. */
const MAX_GAP = 16 * 2 ** 10;
export const MAX_RUN = 2 ** 20;
const READS_AT_ONCE = 16;

export interface Level {
  /** In the file. */
  start: number;
  nodes: number;
}

/** The levels of a packed R-tree, root first. Even a single feature has a root above it. */
export function levelsOf(count: number, nodeSize: number, start: number): Level[] {
  const sizes = [count];
  do sizes.unshift(Math.ceil(sizes[0] / nodeSize));
  while (sizes[0] > 1);
  return sizes.map((nodes) => ({ nodes, start: (start += nodes * NODE_BYTES) - nodes * NODE_BYTES }));
}

export function boxAt(bytes: Buffer, at: number): Bounds {
  const edge = (side: number): number => bytes.readDoubleLE(at + 8 * side);
  return [edge(0), edge(1), edge(2), edge(3)];
}

/** Groups ascending offsets into runs that lie close together, and reads several runs at once. */
export async function* readRuns<T>(
  offsets: number[],
  read: (run: number[]) => Promise<T>,
): AsyncGenerator<T[]> {
  const runs: number[][] = [];
  for (const offset of offsets) {
    const run = runs.at(-1);
    if (run && offset - run.at(-1)! <= MAX_GAP && offset - run[0] <= MAX_RUN) run.push(offset);
    else runs.push([offset]);
  }
  for (let at = 0; at < runs.length; at += READS_AT_ONCE) {
    yield await Promise.all(runs.slice(at, at + READS_AT_ONCE).map(read));
  }
}

/** The offsets, from the first feature and ascending, of the features that may touch the area. */
export async function searchTree(
  source: ByteSource,
  { levels, nodeSize }: { levels: Level[]; nodeSize: number },
  search: Search,
): Promise<number[]> {
  const groupBytes = nodeSize * NODE_BYTES;
  let found = search.boxes.length > 0 ? [0] : [];
  for (const level of levels) {
    const [isLeaf, end] = [level === levels.at(-1), level.nodes * NODE_BYTES];
    const visit = async (run: number[]): Promise<number[]> => {
      const bytes = await source.read(level.start + run[0], Math.min(run.at(-1)! + groupBytes, end) - run[0]);
      const hits: number[] = [];
      for (const group of run) {
        for (let node = group; node < Math.min(group + groupBytes, end); node += NODE_BYTES) {
          const at = node - run[0];
          if (!mayTouch(search, boxAt(bytes, at))) continue;
          // The tree is packed, so children are found by arithmetic, and no bad pointer can make a loop.
          hits.push(isLeaf ? Number(bytes.readBigUInt64LE(at + 32)) : node * nodeSize);
        }
      }
      return hits;
    };
    const below: number[][] = [];
    for await (const hits of readRuns(found, visit)) below.push(...hits);
    found = below.flat();
  }
  return found.sort((a, b) => a - b);
}
