import type { Bounds } from '../../geo/bounds.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';

/** Other readers of Parquet folders pass over names that start with an underscore. */
export const INDEX_FILE = '_tilefn.json';
export const INDEX_FORMAT = 'tilefn-vector';
export const INDEX_VERSION = 1;

export interface IndexedFile {
  name: string;
  rows: number;
  bytes: number;
  /** Of its content, so that the index changes whenever the data does. */
  sha256: string;
  /** Null if no row has a shape. */
  bounds: Bounds | null;
}

export interface DatasetIndex {
  format: typeof INDEX_FORMAT;
  version: number;
  rows: number;
  /** The column that holds the features' ids. */
  ids?: string;
  /** Columns that are stored under another name. */
  renamed?: [stored: string, given: string][];
  files: IndexedFile[];
}

const isEntry = (file: IndexedFile): boolean =>
  /^\w[\w.-]*$/.test(file?.name ?? '') &&
  (file.bounds === null || (file.bounds?.length === 4 && file.bounds.every(Number.isFinite)));

async function load(source: ByteSource): Promise<DatasetIndex> {
  const text = (await source.read(0, source.size)).toString();
  const damaged = new Error(`${source.name} is damaged. Run tilefn ingest again.`);
  let index: DatasetIndex;
  try {
    index = JSON.parse(text) ?? {};
  } catch {
    throw damaged;
  }
  if (typeof index.format !== 'string' || !Number.isInteger(index.version)) throw damaged;
  if (index.format !== INDEX_FORMAT) {
    throw new Error(
      `${source.name} describes "${index.format}" data. Read the output of ingest --h3 with readH3.`,
    );
  }
  if (index.version > INDEX_VERSION) {
    throw new Error(
      `${source.name} has format version ${index.version}, and this tilefn reads up to version ${INDEX_VERSION}. Upgrade tilefn.`,
    );
  }
  if (!Array.isArray(index.files) || index.files.length === 0 || !index.files.every(isEntry)) throw damaged;
  return index;
}

export const readIndex = (source: ByteSource): Promise<DatasetIndex> =>
  parsedFiles.get(
    source,
    'dataset index',
    () => load(source),
    () => 4 * source.size,
  );
