import { checkReadOptions } from '../read-options.js';
import { cutsOf, cutTo, derived } from '../../geo/origin.js';
import type { GeoFrame, LooseRow } from '../../vector/frame.js';
import { frameSource } from './frame-source.js';
import { locateTable, partsOf, refuseMissing } from './names.js';
import { scan, type ScanOptions } from './scan.js';
import { sessionState } from './session-state.js';
import { isSource, type Source } from './source.js';

/** The options of `readTable`. */
export interface ReadTableOptions<R = LooseRow> extends ScanOptions<R> {
  /** Which snapshot of a Paimon table to read. The default is the latest. */
  snapshot?: number;
}

const OPTIONS = ['area', 'columns', 'where', 'limit', 'geometry', 'longitude', 'latitude', 'crs', 'snapshot'];

export function temporaryTable(name: string): GeoFrame | undefined {
  const parts = partsOf(name);
  return parts.length === 1 ? sessionState().temporary.get(parts[0]) : undefined;
}

export function refuseSnapshot(snapshot: number | undefined): void {
  if (snapshot !== undefined) throw new Error('Only Paimon tables have snapshots. Leave snapshot out.');
}

async function sourceOf(
  table: string | Source,
  { snapshot, crs }: Pick<ReadTableOptions, 'snapshot' | 'crs'>,
): Promise<Source> {
  if (typeof table !== 'string') {
    if (!isSource(table)) throw new TypeError("readTable takes a table's name, or what defineSource gave.");
    refuseSnapshot(snapshot);
    return table;
  }
  const frame = temporaryTable(table);
  if (frame) return sourceOf(frameSource(frame), { snapshot });
  const found = await locateTable(table);
  const name = { namespace: found.namespace, table: found.table };
  return (await found.catalog.source(name, { snapshot, crs })) ?? refuseMissing(found);
}

/** Reads a named table, or a source of your own, as a frame in WGS 84. One with no geometry is a plain table. */
export async function readTable<R extends object = LooseRow>(
  table: string | Source,
  options: ReadTableOptions<NoInfer<R>> = {},
): Promise<GeoFrame<R>> {
  checkReadOptions('readTable', options, OPTIONS);
  const source = await sourceOf(table, options);
  const read = async (area: ScanOptions['area']): Promise<GeoFrame<R>> =>
    cutTo((await scan(source, { ...(options as ScanOptions), area })) as GeoFrame<R>, area, read);
  const temporary = typeof table === 'string' ? temporaryTable(table) : undefined;
  const frame = await read(options.area);
  if (temporary && cutsOf(temporary)?.length) return derived(frame, [frame, temporary], 'a temporary table');
  return (options.limit ?? Infinity) < Infinity ? derived(frame, [frame], 'a limit') : frame;
}
