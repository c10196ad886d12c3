import { PbfWriter } from 'pbf';
import { TILE_EXTENT } from '../../geo/tile.js';
import { POINT, SHELL } from '../geometry/column.js';
import type { Field, Table } from '../table.js';
import { ABSENT, type Dictionary, dictionaryOf } from './dictionary.js';
import { type CutFeatures, NEXT, PATHS, ROW, TYPE } from './features.js';
import { tileFields, tileId } from './properties.js';

const [MOVE_TO, LINE_TO, CLOSE_PATH] = [1, 2, 7];
const MAX_VARINT_BYTES = 5;
const MAX_KEPT_BYTES = 2 ** 21;

/** Kept between tiles, since fresh memory for each has the garbage collector go through the whole heap. */
const kept = { bytes: new Uint8Array(2 ** 14) as Uint8Array, used: new Int32Array(2 ** 10) };

/** For numbers below 2^31, where room is made already. pbf checks both for each number. */
function putVarint(bytes: Uint8Array, at: number, value: number): number {
  for (; value > 127; value >>>= 7) bytes[at++] = value | 128;
  bytes[at] = value;
  return at + 1;
}

const zigzag = (value: number): number => (value << 1) ^ (value >> 31);

function writeGeometry(words: Int32Array, head: number, pbf: PbfWriter): void {
  const type = words[head + TYPE];
  const end = words[head + NEXT];
  pbf.realloc(2 * MAX_VARINT_BYTES * (end - head));
  const bytes = pbf.buf;
  let { pos } = pbf;
  let x = 0;
  let y = 0;
  for (let at = head + PATHS; at < end;) {
    const count = words[at++];
    pos = putVarint(bytes, pos, 8 * (type === POINT ? count : 1) + MOVE_TO);
    for (let vertex = 0; vertex < count; vertex++, at += 2) {
      if (vertex === 1 && type !== POINT) pos = putVarint(bytes, pos, 8 * (count - 1) + LINE_TO);
      pos = putVarint(bytes, pos, zigzag(words[at] - x));
      pos = putVarint(bytes, pos, zigzag(words[at + 1] - y));
      x = words[at];
      y = words[at + 1];
    }
    if (type === SHELL) bytes[pos++] = 8 + CLOSE_PATH;
  }
  pbf.pos = pos;
}

interface Source {
  readonly field: Field;
  readonly dictionary: Dictionary;
  readonly codes: Int32Array;
  keyIndex: number;
}

/** The keys and values of one layer, numbered as its features come to need them. */
class Tags {
  private readonly sources: Source[];
  private readonly keys: string[] = [];
  /** For each value, its source and its code. */
  private used = kept.used;
  private count = 0;

  constructor(table: Table) {
    this.sources = tileFields(table).map((field) => {
      const dictionary = dictionaryOf(field.column);
      return { field, dictionary, codes: dictionary.codesFor(field.column), keyIndex: -1 };
    });
  }

  writeRow(place: number, pbf: PbfWriter): void {
    const { sources } = this;
    pbf.realloc(2 * MAX_VARINT_BYTES * sources.length);
    for (let at = 0; at < sources.length; at++) {
      const source = sources[at];
      const { field, codes, dictionary } = source;
      const row = field.rows[place];
      const code = row < codes.length ? (codes[row] ||= dictionary.codeOf(field.column.values[row])) : ABSENT;
      if (code === ABSENT) continue;
      if (source.keyIndex < 0) source.keyIndex = this.keys.push(field.name) - 1;
      const slot = (dictionary.slots[code] ||= this.use(at, code));
      pbf.pos = putVarint(pbf.buf, putVarint(pbf.buf, pbf.pos, source.keyIndex), slot - 1);
    }
  }

  writeTables(pbf: PbfWriter): void {
    const { sources, used } = this;
    for (const key of this.keys) pbf.writeStringField(3, key);
    for (let at = 0; at < 2 * this.count; at += 2) sources[used[at]].dictionary.copyTo(pbf, used[at + 1]);
  }

  /** Leaves the dictionaries ready for the next layer. */
  close(): void {
    const { sources, used } = this;
    for (let at = 0; at < 2 * this.count; at += 2) sources[used[at]].dictionary.slots[used[at + 1]] = 0;
    if (used.byteLength <= MAX_KEPT_BYTES) kept.used = used;
  }

  private use(source: number, code: number): number {
    if (2 * this.count === this.used.length) {
      const larger = new Int32Array(2 * this.used.length);
      larger.set(this.used);
      this.used = larger;
    }
    this.used[2 * this.count] = source;
    this.used[2 * this.count + 1] = code;
    return ++this.count;
  }
}

/** A tile of one layer, written from the columns: no object for a feature and no hashing for a cell. */
export function writeFromColumns(name: string, table: Table, { words, length }: CutFeatures): Uint8Array {
  const tags = new Tags(table);
  const writeTags = (head: number, pbf: PbfWriter): void => tags.writeRow(words[head + ROW], pbf);
  const writeShape = (head: number, pbf: PbfWriter): void => writeGeometry(words, head, pbf);
  const writeFeature = (head: number, pbf: PbfWriter): void => {
    const id = tileId(table, words[head + ROW]);
    if (id !== undefined) pbf.writeVarintField(1, id);
    pbf.writeMessage(2, writeTags, head);
    pbf.writeVarintField(3, words[head + TYPE]);
    pbf.writeMessage(4, writeShape, head);
  };
  const writeLayer = (_: null, pbf: PbfWriter): void => {
    pbf.writeVarintField(15, 2);
    pbf.writeStringField(1, name);
    pbf.writeVarintField(5, TILE_EXTENT);
    for (let head = 0; head < length; head = words[head + NEXT]) pbf.writeMessage(2, writeFeature, head);
    tags.writeTables(pbf);
  };

  const tile = new PbfWriter(kept.bytes);
  try {
    tile.writeMessage(3, writeLayer, null);
  } finally {
    tags.close();
  }
  if (tile.buf.length <= MAX_KEPT_BYTES) kept.bytes = tile.buf;
  return tile.finish().slice();
}
