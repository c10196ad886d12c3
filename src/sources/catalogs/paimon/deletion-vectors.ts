import { crc32 } from 'node:zlib';

const MAGIC_32 = 1581511376;
const MAGIC_64 = 1681511377;
const [WITHOUT_RUNS, WITH_RUNS] = [12346, 12347];
const MAX_ARRAY = 4096;

/** Adds the members of a portable Roaring bitmap to `rows`, and returns where it ends. */
function readRoaring(bytes: Buffer, start: number, base: number, rows: number[]): number {
  const cookie = bytes.readUInt32LE(start);
  const hasRuns = (cookie & 0xffff) === WITH_RUNS;
  if (!hasRuns && cookie !== WITHOUT_RUNS) throw new Error('It is not a Roaring bitmap.');
  const count = hasRuns ? (cookie >>> 16) + 1 : bytes.readUInt32LE(start + 4);
  const keysAt = start + 4 + (hasRuns ? Math.ceil(count / 8) : 4);
  let at = keysAt + count * (hasRuns && count < 4 ? 4 : 8);
  const next = (): number => bytes.readUInt16LE((at += 2) - 2);
  for (let part = 0; part < count; part++) {
    const high = base + bytes.readUInt16LE(keysAt + 4 * part) * 65536;
    const size = bytes.readUInt16LE(keysAt + 4 * part + 2) + 1;
    if (hasRuns && bytes[start + 4 + (part >> 3)] & (1 << (part & 7))) {
      for (let runs = next(); runs > 0; runs--) {
        const [first, more] = [next(), next()];
        for (let low = first; low <= first + more; low++) rows.push(high + low);
      }
    } else if (size <= MAX_ARRAY) {
      for (let done = 0; done < size; done++) rows.push(high + next());
    } else {
      for (let low = 0; low < 65536; low += 16) {
        const word = next();
        for (let bit = 0; bit < 16; bit++) if (word & (1 << bit)) rows.push(high + low + bit);
      }
    }
  }
  return at;
}

/** The positions of the deleted rows, from a vector that starts with its size and ends with its checksum. */
export function deletedRows(bytes: Buffer, name: string): number[] {
  const rows: number[] = [];
  try {
    const end = 4 + bytes.readUInt32BE();
    if (crc32(bytes.subarray(4, end)) !== bytes.readUInt32BE(end)) throw new Error('Its checksum is wrong.');
    if (bytes.readUInt32BE(4) === MAGIC_32) {
      readRoaring(bytes, 8, 0, rows);
    } else if (bytes.readUInt32LE(4) === MAGIC_64) {
      for (let left = bytes.readUInt32LE(8), at = 16; left > 0; left--)
        at = readRoaring(bytes, at + 4, bytes.readUInt32LE(at) * 2 ** 32, rows);
    } else {
      throw new Error('Its magic number is unknown.');
    }
  } catch (cause) {
    throw new Error(`${name} has a deletion vector that is damaged, or of an unknown kind.`, { cause });
  }
  return rows;
}
