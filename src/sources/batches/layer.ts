import { fileArea } from '../../geo/area.js';
import type { GeoFrame } from '../../vector/frame.js';
import type { ByteSource } from '../byte-source.js';
import { type Batch, collect, crsOf, crsWarnings } from '../feature-layer.js';
import type { VectorFormat } from '../vector-formats.js';
import { blamingFile } from '../vector-reader.js';
import type { BatchOptions } from './index.js';

/** A frame ends at either. The format's own batches are small in bytes or in rows. */
const FRAME = { rows: 20_000, batches: 32 };

export async function* layerBatches(
  source: ByteSource,
  format: VectorFormat,
  { layer: name, crs: given, encoding }: BatchOptions,
  warn: (warning: string) => void,
): AsyncGenerator<GeoFrame> {
  const blamed = <T>(work: () => Promise<T>): Promise<T> => blamingFile(source, format.name, work);
  const layer = await (await format.reader()).openLayer!(source, name);
  const crs = await blamed(async () => crsOf(layer, given));
  crsWarnings(layer, crs, given).forEach(warn);
  const request = { area: fileArea(), columns: undefined, conditions: [], layer: name, crs: given, encoding };
  const all = layer.batches(source, request)[Symbol.asyncIterator]();
  let isDone = false;
  async function* some(): AsyncGenerator<Batch> {
    for (let rows = 0, count = 0; rows < FRAME.rows && count < FRAME.batches; count++) {
      const next = await all.next();
      if (next.done) return void (isDone = true);
      rows += next.value.length;
      yield next.value;
    }
  }
  do yield await blamed(() => collect(source, { ...layer, batches: some }, request, crs));
  while (!isDone);
}
