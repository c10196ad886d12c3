import type { CrsInput } from '../../geo/crs/index.js';
import type { GeoFrame } from '../../vector/frame.js';
import type { ByteSource } from '../byte-source.js';
import { openParquet } from '../parquet/file.js';
import { columnsOf, readWhole } from '../parquet/read.js';
import { slices } from './slices.js';

/** One row group at a time, past the caches: no group is wanted twice. */
export async function* parquetBatches(
  source: ByteSource,
  crs: CrsInput | undefined,
  warn: (warning: string) => void,
): AsyncGenerator<GeoFrame> {
  const file = await openParquet(source, crs);
  const { groups } = file.footer;
  for (let at = 0; at < Math.max(1, groups.length); at++) {
    const footer = { ...file.footer, groups: groups.slice(at, at + 1) };
    const { frame, warnings } = await readWhole({ ...file, footer }, columnsOf(file));
    warnings.forEach(warn);
    yield* slices(frame);
  }
}
