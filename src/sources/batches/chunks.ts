import type { ByteSource } from '../byte-source.js';

export const LF = 10;
const MAX_RECORD_BYTES = 2 ** 28;

/** The file in pieces, each ending where `lastEnd` finds the end of a record (0 for none). */
export async function* chunksOf(
  source: ByteSource,
  lastEnd: (bytes: Buffer) => number,
  chunkBytes = 4 * 2 ** 20,
): AsyncGenerator<Buffer> {
  for (let at = 0, length = chunkBytes; at < source.size;) {
    const bytes = await source.read(at, length);
    const end = at + length >= source.size ? bytes.length : lastEnd(bytes);
    if (end > 0) yield bytes.subarray(0, end);
    else if (length >= MAX_RECORD_BYTES || bytes.length === 0)
      throw new Error(
        `${source.name} has a record at byte ${at} that does not end. A quote may not be closed.`,
      );
    [at, length] = [at + end, end > 0 ? chunkBytes : 2 * length];
  }
}
