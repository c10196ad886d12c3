import { lazyModule } from '../base/lazy.js';
import type { ByteSource } from './byte-source.js';
import { parsedFiles } from './memory.js';
import type { VectorReader } from './vector-reader.js';

export interface VectorFormat {
  name: string;
  extensions: readonly string[];
  /** For a file whose name says nothing, from its first bytes with a character for each. */
  recognises(head: string): boolean | Promise<boolean>;
  /** Loaded on first use, so that a worker holds only the readers that it needs. */
  reader(): Promise<VectorReader>;
}

const geoJsonFormat: VectorFormat = {
  name: 'GeoJSON',
  extensions: ['.geojson', '.json', '.geojsonl', '.geojsons', '.geojsonseq', '.ndjson', '.jsonl'],
  // Whatever byte-order mark, zeros of UTF-16 or record separator comes first.
  recognises: (head) => /^[^!-~]*[{[]/.test(head),
  reader: lazyModule(async () => (await import('./geojson.js')).jsonReader),
};

export const parquetFormat: VectorFormat = {
  name: 'GeoParquet',
  extensions: ['.parquet', '.geoparquet', '.parq', '.pq'],
  recognises: (head) => head.startsWith('PAR1'),
  reader: lazyModule(async () => ({ read: (await import('./parquet/read.js')).readParquet })),
};

export const csvFormat: VectorFormat = {
  name: 'CSV',
  extensions: ['.csv', '.tsv', '.tab', '.psv'],
  recognises: async (head) => (await import('./csv/index.js')).hasGeometryHeader(head),
  reader: lazyModule(async () => ({ read: (await import('./csv/index.js')).readCsv })),
};

export const VECTOR_FORMATS: readonly VectorFormat[] = [
  {
    name: 'Shapefile',
    extensions: ['.shp'],
    recognises: (head) => head.startsWith('\0\0\x27\x0a'),
    reader: lazyModule(async () => (await import('./shapefile/index.js')).shapefileReader),
  },
  {
    name: 'zipped Shapefile',
    extensions: ['.zip', '.shz'],
    recognises: (head) => head.startsWith('PK\x03\x04'),
    reader: lazyModule(async () => (await import('./shapefile/index.js')).zippedShapefileReader),
  },
  {
    name: 'FlatGeobuf',
    extensions: ['.fgb'],
    recognises: (head) => /^fgb.fgb/s.test(head),
    reader: lazyModule(async () => (await import('./flatgeobuf/index.js')).flatGeobufReader),
  },
  {
    name: 'GeoPackage',
    extensions: ['.gpkg'],
    recognises: (head) => head.startsWith('SQLite format 3\0'),
    reader: lazyModule(async () => (await import('./geopackage/index.js')).geoPackageReader),
  },
  parquetFormat,
  // Text comes last, as it has no signature. The two kinds of JSON are told apart by what they hold.
  geoJsonFormat,
  { ...geoJsonFormat, name: 'TopoJSON', extensions: ['.topojson'] },
  csvFormat,
];

export const formatNamed = (name: string): VectorFormat | undefined =>
  VECTOR_FORMATS.find(({ extensions }) => extensions.some((end) => name.toLowerCase().endsWith(end)));

export async function formatOf(source: ByteSource): Promise<VectorFormat> {
  const named = formatNamed(source.name);
  if (named) return named;
  const readHead = async (): Promise<string> => (await source.read(0, 256)).toString('latin1');
  const head = await parsedFiles.get(source, 'head', readHead, () => 256);
  if (['II*\0', 'II+\0', 'MM\0*', 'MM\0+'].includes(head.slice(0, 4))) {
    throw new Error(`${source.name} is a TIFF, not vector data. Read it with readRaster.`);
  }
  for (const format of VECTOR_FORMATS) if (await format.recognises(head)) return format;
  const known = VECTOR_FORMATS.map((format) => `${format.name} (${format.extensions[0]})`).join(', ');
  throw new Error(`${source.name} is not in a format that readVector reads: ${known}.`);
}

export const readerOf = async (source: ByteSource): Promise<VectorReader> =>
  (await formatOf(source)).reader();
