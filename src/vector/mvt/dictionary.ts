import { PbfWriter } from 'pbf';
import type { Column } from '../table.js';
import { type Scalar, toScalar } from '../values.js';
import { fitsVarint } from './properties.js';

/** A Map holds 2^24 keys at most. Values beyond this many are stored without looking for their twin. */
const MAX_KNOWN_VALUES = 2 ** 22;

/** The code of a cell that has no value. Codes of values start at 1, and 0 is "not looked at yet". */
export const ABSENT = -1;

function writeValue(value: Scalar, pbf: PbfWriter): void {
  if (typeof value === 'string') pbf.writeStringField(1, value);
  else if (typeof value === 'boolean') pbf.writeBooleanField(7, value);
  else if (!fitsVarint(value)) pbf.writeDoubleField(3, value);
  else if (value < 0) pbf.writeSVarintField(6, value);
  else pbf.writeVarintField(5, value);
}

/** The values of a family of columns, each encoded once, when a tile first needs it. */
export class Dictionary {
  /** By code, a value's place in the layer that is being written, plus one. Zero between layers. */
  readonly slots = [0];
  private readonly known = new Map<Scalar, number>();
  private readonly cellCodes = new Map<Column, Int32Array>();
  private readonly encoded = new PbfWriter();
  private readonly ends = [0];

  /** The code of each row of a column, for the caller to fill in from `codeOf`. */
  codesFor(column: Column): Int32Array {
    if (!this.cellCodes.has(column)) this.cellCodes.set(column, new Int32Array(column.values.length));
    return this.cellCodes.get(column)!;
  }

  codeOf(cell: unknown): number {
    const value = toScalar(cell);
    if (value === undefined) return ABSENT;
    let code = this.known.get(value);
    if (code !== undefined) return code;
    this.encoded.writeMessage(4, writeValue, value);
    code = this.ends.push(this.encoded.pos) - 1;
    this.slots.push(0);
    if (this.known.size < MAX_KNOWN_VALUES) this.known.set(value, code);
    return code;
  }

  /** Values are a few bytes long, so a loop is quicker than making a view of each. */
  copyTo(pbf: PbfWriter, code: number): void {
    const [from, end] = [this.encoded.buf, this.ends[code]];
    pbf.realloc(end - this.ends[code - 1]);
    const to = pbf.buf;
    let { pos } = pbf;
    for (let at = this.ends[code - 1]; at < end; at++) to[pos++] = from[at];
    pbf.pos = pos;
  }
}

const dictionaries = new WeakMap<object, Dictionary>();

export function dictionaryOf({ family }: Column): Dictionary {
  if (!dictionaries.has(family)) dictionaries.set(family, new Dictionary());
  return dictionaries.get(family)!;
}
