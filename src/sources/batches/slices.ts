import { GeoFrame } from '../../vector/frame.js';
import { take } from '../../vector/table.js';

const BATCH_ROWS = 100_000;

/** At least one, so that the columns of an empty frame are not lost. */
export function* slices(frame: GeoFrame): Generator<GeoFrame> {
  if (frame.length <= BATCH_ROWS) return yield frame;
  for (let from = 0; from < frame.length; from += BATCH_ROWS) {
    const rows = new Uint32Array(Math.min(BATCH_ROWS, frame.length - from)).map((_, at) => from + at);
    yield new GeoFrame(take(frame.table, rows));
  }
}
