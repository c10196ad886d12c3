import { GeoFrame } from '../../vector/frame.js';
import { take } from '../../vector/table.js';

const BATCH_ROWS = 100_000;

/** At least one, so that the columns of an empty frame are not lost. */
export function* slices(frame: GeoFrame, from = 0): Generator<GeoFrame> {
  if (from === 0 && frame.length <= BATCH_ROWS) return yield frame;
  do {
    const rows = new Uint32Array(Math.min(BATCH_ROWS, frame.length - from)).map((_, at) => from + at);
    yield new GeoFrame(take(frame.table, rows));
    from += BATCH_ROWS;
  } while (from < frame.length);
}
