import type { ColumnMetaData, SchemaTree } from 'hyparquet';
import { messageOf } from '../../base/errors.js';
import { lazyModule } from '../../base/lazy.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';

const hyparquet = lazyModule(() => import('hyparquet/src/metadata.js'));

export interface RowGroup {
  index: number;
  rows: number;
  /** Its size before compression. */
  bytes: number;
  chunks: ColumnMetaData[];
}

export interface Footer {
  /** The top-level columns, by name. */
  columns: Map<string, SchemaTree>;
  groups: RowGroup[];
  keyValues: Map<string, string | undefined>;
  length: number;
}

/** Most footers fit, so that one read finds both their length and their content. */
const TAIL_BYTES = 2 ** 16;
/** The footer's length, then the magic number. */
const TRAILER_BYTES = 8;
/** About how much larger a footer is as objects than as Thrift. */
const FOOTER_GROWTH = 10;

/** Runs a step of decoding, and puts the name of the file on its failure. */
export function decoding<T>(source: ByteSource, step: () => T, context = ''): T {
  try {
    return step();
  } catch (error) {
    const reason = messageOf(error).replace(/\.?$/, '.');
    throw new Error(`${source.name} cannot be read as Parquet. ${context}${reason}`, { cause: error });
  }
}

export function chunkAt({ chunks }: RowGroup, path: readonly string[]): ColumnMetaData | undefined {
  return chunks.find(
    ({ path_in_schema: own }) => own.length === path.length && own.every((name, at) => name === path[at]),
  );
}

function whyNotParquet(head: Buffer): string {
  const start = head.toString('latin1');
  if (start === '') return 'It is empty';
  if (start.startsWith('PARE')) return 'It is encrypted. Write a copy that is not';
  if (start.startsWith('PAR1')) return 'It is cut short: its footer is missing. Copy or write it again';
  const shown = JSON.stringify(start.replace(/[^ -~]/g, '.'));
  return `It starts with ${shown}, so it is another format. Give it that format's extension`;
}

function parse(
  bytes: Uint8Array,
  { parquetMetadata, parquetSchema }: Awaited<ReturnType<typeof hyparquet>>,
): Footer {
  const metadata = parquetMetadata(bytes, { geoparquet: false });
  const groups = metadata.row_groups.map(({ columns, num_rows }, index) => {
    const chunks = columns.map(({ file_path, meta_data }) => {
      if (file_path || !meta_data) throw new Error('its columns are encrypted, or lie in other files');
      return meta_data;
    });
    const size = chunks.reduce((sum, chunk) => sum + Number(chunk.total_uncompressed_size), 0);
    return { index, rows: Number(num_rows), bytes: size, chunks };
  });
  return {
    columns: new Map(parquetSchema(metadata).children.map((column) => [column.element.name, column])),
    groups: groups.filter(({ rows }) => rows !== 0),
    keyValues: new Map(metadata.key_value_metadata?.map(({ key, value }) => [key, value])),
    length: bytes.length,
  };
}

async function load(source: ByteSource): Promise<Footer> {
  const tail = await source.read(Math.max(0, source.size - TAIL_BYTES), TAIL_BYTES);
  const isMarked = tail.length > TRAILER_BYTES && tail.toString('latin1', tail.length - 4) === 'PAR1';
  const length = isMarked ? tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES : Infinity;
  if (length > source.size) {
    throw new Error(`${source.name} cannot be read as Parquet. ${whyNotParquet(await source.read(0, 16))}.`);
  }
  const bytes =
    length <= tail.length
      ? tail.subarray(-length)
      : Buffer.concat([await source.read(source.size - length, length - tail.length), tail]);
  const library = await hyparquet();
  return decoding(source, () => parse(bytes, library), 'Its footer is unusable: ');
}

export function readFooter(source: ByteSource): Promise<Footer> {
  return parsedFiles.get(
    source,
    'parquet footer',
    () => load(source),
    ({ length }) => FOOTER_GROWTH * length,
  );
}
