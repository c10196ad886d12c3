import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { parseExactJson } from '../exact-json.js';
import { checkRuns } from './runs.js';

export { assembleNested } from 'hyparquet/src/assemble.js';

type Reader = Parameters<typeof readPage>[0];
type Header = Parameters<typeof readPage>[1];
type Decoder = Parameters<typeof readPage>[2];

const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });
export const parsers = {
  ...DEFAULT_PARSERS,
  stringFromBytes: (bytes: Uint8Array) => bytes && utf8.decode(bytes),
  jsonFromBytes: (bytes: Uint8Array) => bytes && parseExactJson(utf8.decode(bytes)),
};

const widthOf = (most: number): number => 32 - Math.clz32(most);

/** Takes a data page from `reader`, without its compression. Version 2 never compresses its levels. */
function takePage(reader: Reader, header: Header, { codec, compressors }: Decoder): DataView {
  const stored = new Uint8Array(reader.view.buffer, reader.offset, header.compressed_page_size);
  reader.offset += stored.length;
  const v2 = header.data_page_header_v2;
  const levels = v2 ? v2.repetition_levels_byte_length + v2.definition_levels_byte_length : 0;
  const size = header.uncompressed_page_size - levels;
  let page: Uint8Array = stored;
  if (v2?.is_compressed !== false && size > 0) {
    page = decompressPage(stored.subarray(levels), size, codec, compressors);
    if (levels > 0) page = Buffer.concat([stored.subarray(0, levels), page]);
  }
  return new DataView(page.buffer, page.byteOffset, page.length);
}

/** Checks the runs of levels and of dictionary indexes in a page, and corrects its count of nulls. */
function checkPage(view: DataView, header: Header, { schemaPath, type }: Decoder): void {
  const v2 = header.data_page_header_v2;
  const { num_values: count, encoding } = (v2 ?? header.data_page_header)!;
  const most = [getMaxRepetitionLevel(schemaPath), getMaxDefinitionLevel(schemaPath)];
  const lengths = v2 && [v2.repetition_levels_byte_length, v2.definition_levels_byte_length];
  let [offset, nulls] = [0, 0];
  for (const kind of [0, 1]) {
    const isPrefixed = !lengths && most[kind] > 0;
    const length = lengths?.[kind] ?? (isPrefixed ? view.getUint32(offset, true) : 0);
    if (isPrefixed) offset += 4;
    if (most[kind] > 0) checkRuns(view, offset, widthOf(most[kind]), count);
    if (kind === 1 && most[1] > 0 && (v2 || encoding !== 'PLAIN')) {
      const levels = new Uint8Array(count);
      readRleBitPackedHybrid({ view, offset }, widthOf(most[1]), levels, length);
      for (let at = 0; at < count; at++) if (levels[at] !== most[1]) nulls++;
    }
    offset += length;
  }
  // Arrow may leave null lists out of this count.
  if (v2) v2.num_nulls = nulls;
  if (nulls === count || !/^RLE|_DICTIONARY$/.test(encoding)) return;
  if (type === 'BOOLEAN') checkRuns(view, offset + 4, 1, count - nulls);
  else if (v2 || view.getUint8(offset) > 0) checkRuns(view, offset + 1, view.getUint8(offset), count - nulls);
}

/** Decodes the pages of a column chunk that should hold `count` values, nulls and list items included. */
export function decodePages(bytes: Uint8Array, count: number, decoder: Decoder): unknown[] {
  // A copy, since cells of bytes are views of it, and the source may share its own with a cache.
  const reader = { view: new DataView(new Uint8Array(bytes).buffer), offset: 0 };
  const values: unknown[] = [];
  const uncompressed: Decoder = { ...decoder, codec: 'UNCOMPRESSED' };
  let dictionary: Parameters<typeof readPage>[3];
  for (let left = count; left > 0;) {
    const header = parquetHeader(reader);
    if (header.type === 'DICTIONARY_PAGE') {
      dictionary = convert(readPage(reader, header, decoder, undefined, undefined, 0).data!, decoder);
      continue;
    }
    const size = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? NaN;
    if (!(size >= 0 && size <= left)) throw new Error('a page has a damaged header');
    left -= size;
    if (size === 0) {
      reader.offset += Math.max(0, header.compressed_page_size);
      continue;
    }
    const view = takePage(reader, header, decoder);
    checkPage(view, header, decoder);
    const plain = {
      ...header,
      compressed_page_size: view.byteLength,
      uncompressed_page_size: view.byteLength,
    };
    // Rows are added to `values`, where one may go on from the last page, unless they need no assembly.
    const page = readPage({ view, offset: 0 }, plain, uncompressed, dictionary, values, 0).data!;
    if (page !== values) for (let at = 0; at < page.length; at++) values.push(page[at]);
  }
  return values;
}
