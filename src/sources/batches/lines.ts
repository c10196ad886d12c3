import { messageOf } from '../../base/errors.js';
import { toArea } from '../../geo/area.js';
import type { GeoFrame } from '../../vector/frame.js';
import type { ByteSource } from '../byte-source.js';
import type { VectorFormat } from '../vector-formats.js';
import { chunksOf, LF } from './chunks.js';
import type { BatchOptions } from './index.js';

const RECORD_SEPARATOR = 0x1e;

export const isLineDelimited = ({ name }: ByteSource): boolean =>
  /\.(geojsonl|geojsons|geojsonseq|ndjson|jsonl)$/i.test(name);

/** RFC 8142 marks where a record starts, and lets it span lines. */
const lastEnd = (bytes: Buffer): number =>
  bytes[0] === RECORD_SEPARATOR ? bytes.lastIndexOf(RECORD_SEPARATOR) : bytes.lastIndexOf('\n{') + 1;

export async function* lineBatches(
  source: ByteSource,
  format: VectorFormat,
  { crs, encoding, chunkBytes }: BatchOptions,
  warn: (warning: string) => void,
): AsyncGenerator<GeoFrame> {
  const request = {
    area: toArea(undefined),
    columns: undefined,
    conditions: [],
    layer: undefined,
    crs,
    encoding,
  };
  const reader = await format.reader();
  let [line, offset] = [1, 0];
  for await (const bytes of chunksOf(source, lastEnd, chunkBytes)) {
    // As versions of one file, the pieces take each other's place in memory.
    const piece: ByteSource = {
      name: source.name,
      location: `${source.location}#piece`,
      version: `${source.version} ${offset} ${bytes.length}`,
      size: bytes.length,
      read: async (start, length) => bytes.subarray(start, start + length),
    };
    const { frame, warnings } = await reader.read(piece, request).catch((error: unknown) => {
      throw offset === 0
        ? error
        : new Error(`${messageOf(error)} (Counted from line ${line}.)`, { cause: error });
    });
    warnings.forEach(warn);
    yield frame;
    offset += bytes.length;
    for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) line++;
  }
}
