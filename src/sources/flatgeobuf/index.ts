import { parse } from 'node:path';
import type { ByteSource } from '../byte-source.js';
import { cellDecoder } from '../encodings.js';
import { type Batch, type FeatureLayer, readLayer } from '../feature-layer.js';
import { parsedFiles } from '../memory.js';
import { blamingFile, chooseLayer, type VectorReader } from '../vector-reader.js';
import { type Reading, toBatch } from './feature.js';
import { damaged } from './flat-table.js';
import { type Header, readHeader } from './header.js';
import { MAX_RUN, readRuns, searchTree } from './tree.js';

/** Read beyond the start of a run's last feature, in the hope of getting all of it. */
const LIKELY_FEATURE_BYTES = 4096;
const MAX_FEATURE_BYTES = 2 ** 29;

/** The feature at `at` in `bytes`, which were read from `start`. The rest of it is fetched if need be. */
function recordAt(source: ByteSource, bytes: Buffer, start: number, at: number): Buffer | Promise<Buffer> {
  const size = at + 4 <= bytes.length ? bytes.readUInt32LE(at) : Infinity;
  if (size > MAX_FEATURE_BYTES || start + at + 4 + size > source.size) {
    throw damaged(`the feature at byte ${start + at} is incomplete`);
  }
  if (size < 8) throw damaged(`the feature at byte ${start + at} is empty`);
  const end = at + 4 + size;
  return end <= bytes.length ? bytes.subarray(at + 4, end) : source.read(start + at + 4, size);
}

async function* everyFeature(source: ByteSource, reading: Reading): AsyncGenerator<Batch> {
  const { featuresStart, count } = reading.header;
  let seen = 0;
  for (let start = featuresStart; start < source.size;) {
    const bytes = await source.read(start, MAX_RUN);
    const records: Buffer[] = [];
    let at = 0;
    do {
      const found = recordAt(source, bytes, start, at);
      const record = found instanceof Promise ? await found : found;
      records.push(record);
      at += 4 + record.length;
    } while (at + 4 <= bytes.length);
    const first = seen;
    yield toBatch(records, reading, (row) => `Feature ${first + row}`);
    seen += records.length;
    start += at;
  }
  if (count > 0 && seen !== count) throw damaged(`it has ${seen} features, but its header says ${count}`);
}

async function* featuresAt(source: ByteSource, reading: Reading, offsets: number[]): AsyncGenerator<Batch> {
  const { featuresStart } = reading.header;
  if (featuresStart + (offsets.at(-1) ?? 0) > source.size) throw damaged('its index points past its end');
  const read = async (run: number[]): Promise<Batch> => {
    const start = featuresStart + run[0];
    const bytes = await source.read(start, run.at(-1)! - run[0] + LIKELY_FEATURE_BYTES);
    const records: Buffer[] = [];
    for (const [place, offset] of run.entries()) {
      const found = recordAt(source, bytes, start, offset - run[0]);
      records.push(found instanceof Promise ? await found : found);
      if (offset + 4 + records[place].length > run[place + 1]) throw damaged('its features overlap');
    }
    return toBatch(records, reading, (row) => `The feature at byte ${featuresStart + run[row]}`);
  };
  for await (const batches of readRuns(offsets, read)) yield* batches;
}

function toLayer(header: Header): FeatureLayer & { name: string } {
  return {
    name: header.name,
    columns: header.columns.map(({ name }) => name),
    hasGeometry: true,
    hasIds: false,
    hasIndex: header.levels.length > 0,
    declaredCrs: header.crs,
    extent: () => header.extent,
    async *batches(source, { columns, encoding }, search) {
      const reading = { header, wanted: columns && new Set(columns), decode: cellDecoder(encoding) };
      if (search) yield* featuresAt(source, reading, await searchTree(source, header, search));
      else yield* everyFeature(source, reading);
    },
  };
}

async function openLayer(source: ByteSource, name: string | undefined): Promise<FeatureLayer> {
  const layer = await parsedFiles.get(
    source,
    'flatgeobuf',
    async () => toLayer(await readHeader(source)),
    ({ columns }) => 4096 + 100 * columns.length,
  );
  chooseLayer(source.name, [layer.name || parse(source.name).name], name);
  return layer;
}

export const flatGeobufReader: VectorReader = {
  openLayer: (source, name) => blamingFile(source, 'FlatGeobuf', () => openLayer(source, name)),
  read: (source, request) =>
    blamingFile(source, 'FlatGeobuf', async () =>
      readLayer(source, await openLayer(source, request.layer), request),
    ),
};
