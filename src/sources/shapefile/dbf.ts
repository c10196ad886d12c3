import { narrowInteger } from '../../vector/values.js';
import { distinctNames } from '../column-names.js';
import { dbfDecoder, type EncodingClues } from './dbf-encoding.js';

interface Field {
  name: string;
  type: string;
  start: number;
  width: number;
}

export interface DbfTable {
  /** With the deleted ones. */
  records: number;
  /** The records that are not deleted, which are the rows of `columns`. */
  kept: number[];
  columns: [string, unknown[]][];
}

const [HEADER_END, DELETED] = [0x0d, 0x2a];
const NOT_ASCII = /[\x80-\xff]/;
const ENCODING_SAMPLE = 10_000;
const JULIAN_DAY_OF_1970 = 2440588;

function textAt(bytes: Buffer, start: number, width: number): string {
  let end = start;
  while (end < start + width && bytes[end] !== 0) end++;
  // Not `trim`, which takes A0 for a space, though it may be half of a character.
  while (end > start && bytes[end - 1] === 0x20) end--;
  while (start < end && bytes[start] === 0x20) start++;
  return bytes.toString('latin1', start, end);
}

function toNumber(text: string): number | bigint | null {
  if (/^-?\d{16,19}$/.test(text)) return narrowInteger(BigInt(text));
  const number = text === '' ? NaN : Number(text.replace(',', '.'));
  return Number.isFinite(number) ? number : null;
}

/** Undefined for a field whose values are elsewhere, such as a memo. */
function valueReader(bytes: Buffer, { type, width }: Field): ((at: number) => unknown) | undefined {
  const text = (at: number): string => textAt(bytes, at, width);
  if (type === 'C' || type === 'V') return (at) => text(at) || null;
  if (type === 'N' || type === 'F') return (at) => toNumber(text(at));
  if (type === 'L')
    return (at) => (/^[ty1]/i.test(text(at)) ? true : /^[fn0]/i.test(text(at)) ? false : null);
  if (type === 'D')
    return (at) =>
      text(at)
        .replace(/^0+$/, '')
        .replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3') || null;
  // The rest are FoxPro's.
  if (type === 'I' && width === 4) return (at) => bytes.readInt32LE(at);
  if (width !== 8) return undefined;
  if (type === 'B') return (at) => bytes.readDoubleLE(at);
  if (type === 'Y') return (at) => Number(bytes.readBigInt64LE(at)) / 10_000;
  if (type !== 'T') return undefined;
  return (at) => {
    const day = bytes.readInt32LE(at);
    return day
      ? new Date((day - JULIAN_DAY_OF_1970) * 86_400_000 + bytes.readInt32LE(at + 4)).toJSON()
      : null;
  };
}

function readFields(bytes: Buffer, headerSize: number, recordSize: number): Field[] {
  const layOut = (hasLongText: boolean): Field[] => {
    const fields: Field[] = [];
    for (let at = 32, start = 1; at + 32 <= headerSize && bytes[at] !== HEADER_END; at += 32) {
      const type = String.fromCharCode(bytes[at + 11]).toUpperCase();
      const width = hasLongText && type === 'C' ? bytes.readUInt16LE(at + 16) : bytes[at + 16];
      fields.push({ name: textAt(bytes, at, 11), type, start, width });
      start += width;
    }
    return fields;
  };
  const sizeOf = (fields: Field[]): number => fields.reduce((sum, { width }) => sum + width, 1);
  // Some writers give text over 255 bytes a second byte of width, in place of the decimal count.
  const fields = layOut(sizeOf(layOut(true)) === recordSize);
  if (sizeOf(fields) > recordSize) throw new Error('The header of the .dbf is damaged.');
  return fields.filter(({ width }) => width > 0);
}

export function readDbf(bytes: Buffer, clues: EncodingClues, warnings: string[]): DbfTable {
  if (bytes.length < 32) throw new Error('The .dbf is cut short.');
  const [records, headerSize, recordSize] = [
    bytes.readUInt32LE(4),
    bytes.readUInt16LE(8),
    bytes.readUInt16LE(10),
  ];
  if (headerSize < 32 || headerSize + records * recordSize > bytes.length) {
    throw new Error('The .dbf is cut short, or is another format.');
  }
  const fields = readFields(bytes, headerSize, recordSize);
  const kept: number[] = [];
  for (let at = 0; at < records; at++) if (bytes[headerSize + at * recordSize] !== DELETED) kept.push(at);

  const names: string[] = [];
  const columns: unknown[][] = [];
  for (const field of fields) {
    const read = valueReader(bytes, field);
    if (read) {
      names.push(field.name);
      columns.push(kept.map((record) => read(headerSize + record * recordSize + field.start)));
    } else if (field.type !== '0') {
      warnings.push(
        `The field ${JSON.stringify(field.name)} is a memo or of an unknown type, and was left out.`,
      );
    }
  }
  decodeInPlace([names, ...columns], bytes[29], clues, warnings);
  return { records, kept, columns: distinctNames(names).map((name, at) => [name, columns[at]]) };
}

/** Text has been read with a character for each byte, because all of it bears on what its encoding is. */
function decodeInPlace(
  lists: unknown[][],
  languageByte: number,
  clues: EncodingClues,
  warnings: string[],
): void {
  const isEncoded = (value: unknown): value is string => typeof value === 'string' && NOT_ASCII.test(value);
  const sample = lists.flatMap((values) => values.filter(isEncoded).slice(0, ENCODING_SAMPLE));
  const decode = dbfDecoder(sample, languageByte, clues, warnings);
  let damaged = 0;
  for (const values of lists) {
    values.forEach((value, at) => {
      if (!isEncoded(value)) return;
      // Writers cut a value to its field's width, even in the middle of a character.
      const text = decode(Buffer.from(value, 'latin1')).replace(/\ufffd$/, '');
      if (text.includes('\ufffd')) damaged++;
      values[at] = text;
    });
  }
  if (damaged > 0)
    warnings.push(`Characters are missing from ${damaged} of its values. Check the encoding option.`);
}
