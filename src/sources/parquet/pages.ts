import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert } from 'hyparquet/src/convert.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { getMaxDefinitionLevel } from 'hyparquet/src/schema.js';

type Reader = Parameters<typeof readPage>[0];
type Header = Parameters<typeof readPage>[1];
type Decoder = Parameters<typeof readPage>[2];

/** Arrow may leave null lists out of a version 2 page's count of nulls, so the levels are counted instead. */
function recountNulls({ view, offset }: Reader, header: Header, { schemaPath }: Decoder): void {
  const page = header.data_page_header_v2;
  const most = getMaxDefinitionLevel(schemaPath);
  if (!page || most === 0 || schemaPath.length <= 2) return;
  const levels = new Uint8Array(page.num_values);
  const reader = { view, offset: offset + page.repetition_levels_byte_length };
  readRleBitPackedHybrid(reader, 32 - Math.clz32(most), levels, page.definition_levels_byte_length);
  page.num_nulls = levels.reduce((nulls, level) => nulls + Number(level !== most), 0);
}

/** Decodes the pages of a column chunk that should hold `count` values, nulls and list items included. */
export function decodePages(bytes: Uint8Array, count: number, decoder: Decoder): unknown[] {
  // A copy, since cells of bytes are views of it, and the source may share its own with a cache.
  const reader = { view: new DataView(new Uint8Array(bytes).buffer), offset: 0 };
  const values: unknown[] = [];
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
    recountNulls(reader, header, decoder);
    // Rows are added to `values`, where one may go on from the last page, unless they need no assembly.
    const page = readPage(reader, header, decoder, dictionary, values, 0).data!;
    if (page !== values) for (let at = 0; at < page.length; at++) values.push(page[at]);
  }
  return values;
}
