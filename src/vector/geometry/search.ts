import Flatbush from 'flatbush';
import { rowsUpTo, type Shapes } from '../table.js';
import { type GeometryColumn, HOLE, POINT } from './column.js';
import { touches, type Window } from './touch.js';

/** Fewer rows than this are quicker to test one by one. */
const MIN_INDEXED_ROWS = 256;

/** Builds at the second request, since what is searched once is cheaper to scan. */
function onReuse<K extends object, V>(build: (key: K) => V): (key: K) => V | undefined {
  const built = new WeakMap<K, { value: V } | null>();
  return (key) => {
    let entry = built.get(key);
    if (!entry) built.set(key, (entry = entry === null ? { value: build(key) } : null));
    return entry?.value;
  };
}

/** Each part has its own box, so a country with distant islands does not match half the world. */
const treeOf = onReuse((column: GeometryColumn) => {
  const { rowStarts, roles, pathStarts, xy } = column.flat;
  const owners = new Uint32Array(roles.reduce((parts, role) => parts + Number(role !== HOLE), 0));
  if (owners.length === 0) return undefined;
  const tree = new Flatbush(owners.length);
  for (let row = 0, path = 0; path < roles.length; path++) {
    while (rowStarts[row + 1] <= path) row++;
    if (roles[path] === POINT) {
      owners[tree.add(xy[2 * pathStarts[path]], xy[2 * pathStarts[path] + 1])] = row;
    } else if (roles[path] !== HOLE) {
      const { boxes } = column;
      owners[tree.add(boxes[4 * path], boxes[4 * path + 1], boxes[4 * path + 2], boxes[4 * path + 3])] = row;
    }
  }
  tree.finish();
  return { tree, owners };
});

/** For each row of the column, its place in `rows` plus one. Undefined if a row is there twice. */
const placesOf = onReuse((rows: Uint32Array) => {
  const places = new Uint32Array(rows.reduce((last, row) => Math.max(last, row), 0) + 1);
  for (let place = 0; place < rows.length; place++) {
    if (places[rows[place]] > 0) return undefined;
    places[rows[place]] = place + 1;
  }
  return places;
});

/** Gathers numbers below a limit, to give them sorted and without repeats. */
class Found {
  /** While they are few. For many, marking bits beats comparing. */
  private list: number[] | undefined = [];
  private marks = new Int32Array(0);
  private count = 0;

  constructor(private readonly limit: number) {}

  add(number: number): void {
    this.count++;
    if (!this.list) return this.mark(number);
    if (this.list.push(number) * 512 < this.limit) return;
    this.marks = new Int32Array((this.limit >>> 5) + 1);
    for (const listed of this.list) this.mark(listed);
    this.list = undefined;
  }

  ascending(): Uint32Array {
    if (this.list)
      return new Uint32Array(this.list)
        .sort()
        .filter((number, at, all) => at === 0 || number !== all[at - 1]);
    const { marks } = this;
    const sorted = new Uint32Array(this.count);
    let count = 0;
    for (let word = 0; word < marks.length; word++) {
      for (let bits = marks[word]; bits !== 0; bits &= bits - 1) {
        sorted[count++] = 32 * word + 31 - Math.clz32(bits & -bits);
      }
    }
    return sorted.subarray(0, count);
  }

  private mark(number: number): void {
    this.marks[number >>> 5] |= 1 << (number & 31);
  }
}

/** In order, the places in `shapes` that may touch the window: all of them if no index pays off. */
export function placesNear({ column, rows, isWhole }: Shapes, window: Window): Uint32Array {
  if (rows.length < MIN_INDEXED_ROWS) return rowsUpTo(rows.length);
  const places = isWhole ? undefined : placesOf(rows);
  const index = isWhole || places ? treeOf(column) : undefined;
  if (!index) return rowsUpTo(rows.length);
  const found = new Found(rows.length);
  // Refusing each part keeps Flatbush from making a long list of them.
  const note = (part: number): false => {
    const row = index.owners[part];
    if (!places) found.add(row);
    else if (places[row] > 0) found.add(places[row] - 1);
    return false;
  };
  for (const box of window.boxes) index.tree.search(...box, note);
  return found.ascending();
}

export function placesTouching(shapes: Shapes, window: Window): Uint32Array {
  const places = placesNear(shapes, window);
  let count = 0;
  for (const place of places) if (touches(shapes.column, shapes.rows[place], window)) places[count++] = place;
  return places.subarray(0, count);
}
