import { hint } from '../../base/suggest.js';
import { GeoFrame } from '../../vector/frame.js';
import type { WriteMode } from '../tables/catalog.js';
import { defineSink, type Sink } from '../tables/sink.js';

/** Gathers the batches first, so that a column's type suits all of them and no lock waits on a generator. */
export const gatheringSink = (commit: (frame: GeoFrame) => Promise<void>): Sink =>
  defineSink({
    start: (): GeoFrame[] => [],
    write: (batch, batches) => batches.push(batch),
    finalize: (batches) => commit(batches.length === 1 ? batches[0] : GeoFrame.concat(batches)),
  });

export function checkMode(table: string, mode: WriteMode, exists: boolean): void {
  if (mode === 'create' && exists)
    throw new Error(`The table "${table}" exists already. Use appendTable or overwriteTable.`);
  if (mode === 'append' && !exists) throw new Error(`There is no table "${table}". Use createTable.`);
}

export function checkAppended(table: string, known: readonly string[], given: readonly string[]): void {
  const extra = given.find((name) => !known.includes(name));
  if (extra !== undefined)
    throw new Error(`The table "${table}" has no column "${extra}". ${hint(extra, known)}`);
}
