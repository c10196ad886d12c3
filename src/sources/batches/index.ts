import type { CrsInput } from '../../geo/crs/index.js';
import type { GeoFrame } from '../../vector/frame.js';
import { filesOf } from '../dataset/files.js';
import { withSource } from '../open.js';
import { readVector } from '../read-vector.js';
import { currentScope } from '../scope.js';
import { csvFormat, formatOf, parquetFormat } from '../vector-formats.js';
import { csvBatches } from './csv.js';
import { layerBatches } from './layer.js';
import { isLineDelimited, lineBatches } from './lines.js';
import { parquetBatches } from './parquet.js';
import { slices } from './slices.js';

export interface BatchOptions {
  layer?: string;
  crs?: CrsInput;
  encoding?: string;
  /** About how much text makes a batch. */
  chunkBytes?: number;
}

/** The rows of a file, a folder or a glob, in WGS 84. The same input always gives the same batches. */
export async function* readBatches(path: string | URL, options: BatchOptions = {}): AsyncGenerator<GeoFrame> {
  const { layer, crs, encoding } = options;
  for (const name of await filesOf(path)) {
    const source = await withSource(name, async (opened) => opened);
    const format = await formatOf(source);
    const warned = new Set<string>();
    const warn = (warning: string): void => {
      if (!warned.has(warning)) currentScope().log('warn', `${source.name}: ${warning}`);
      warned.add(warning);
    };
    const [first, second] = await source.read(0, 2);
    // Text is cut at the byte of a line feed, which UTF-16 also has inside characters.
    const isCuttable = first > 0 && first < 0xfe && second > 0 && layer === undefined;
    if (format === parquetFormat && layer === undefined) yield* parquetBatches(source, crs, warn);
    else if (format === csvFormat && isCuttable) yield* csvBatches(source, options, warn);
    else if (isCuttable && isLineDelimited(source)) yield* lineBatches(source, format, options, warn);
    else if ((await format.reader()).openLayer) yield* layerBatches(source, format, options, warn);
    else yield* slices(await readVector(name, { layer, crs, encoding }));
  }
}
