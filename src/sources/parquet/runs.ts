import { readVarInt } from 'hyparquet/src/thrift.js';

/** Writers pad a last run of bit-packed values, DuckDB to a block of 256. */
const MAX_PADDING = 1024;

/**
 * Throws if run-length data claims more than `count` values. hyparquet would write out every one of them,
 * which for one damaged byte can be two billion.
 */
export function checkRuns(view: DataView, offset: number, width: number, count: number): void {
  if (width > 32) throw new Error('a page is damaged');
  const reader = { view, offset };
  for (let seen = 0; seen < count;) {
    const header = readVarInt(reader);
    const values = header & 1 ? 8 * (header >>> 1) : header >>> 1;
    reader.offset += header & 1 ? (values * width) / 8 : (width + 7) >> 3;
    seen += values;
    if (seen > count + MAX_PADDING) throw new Error('a page is damaged');
  }
}
