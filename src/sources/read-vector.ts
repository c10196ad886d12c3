import { lazyModule } from '../base/lazy.js';
import { checkOptions } from '../base/suggest.js';
import { type AreaLike, toArea } from '../geo/area.js';
import type { CrsInput } from '../geo/crs/index.js';
import { cutTo } from '../geo/origin.js';
import type { GeoFrame, LooseRow } from '../vector/frame.js';
import { applyConditions, toConditions, type Where } from '../vector/where.js';
import type { ByteSource } from './byte-source.js';
import { membersOf } from './dataset/files.js';
import { withSource } from './open.js';
import { currentScope } from './scope.js';
import { readerOf } from './vector-formats.js';
import type { VectorData, VectorRequest } from './vector-reader.js';

const datasets = lazyModule(() => import('./dataset/read.js'));

/** What `readVector` keeps of a file, and what the file itself does not say. */
export interface ReadVectorOptions<R = LooseRow> {
  /** Keeps the rows whose shape touches this area. */
  area?: AreaLike;
  /** Keeps these columns. `where` may use others. */
  columns?: readonly string[];
  /** Keeps the rows that match, such as `{ type: 'quake', mag: { gte: 3 } }`. */
  where?: Where<R>;
  /** Which layer to read, in a file that has several. */
  layer?: string;
  /** What the coordinates are in, whatever the file declares. */
  crs?: CrsInput;
  /** The encoding of text that has no byte-order mark, such as `'windows-1250'`. */
  encoding?: string;
}

const OPTIONS = ['area', 'columns', 'where', 'layer', 'crs', 'encoding'];

/** The layers of a vector file. Empty if its format has none. */
export function layerNames(path: string | URL): Promise<string[]> {
  return withSource(path, async (source) => (await (await readerOf(source)).layers?.(source)) ?? []);
}

const warned = new WeakSet<VectorData>();

function report(source: ByteSource, data: VectorData): void {
  const scope = currentScope();
  if (data.bounds && !scope.extents.includes(data.bounds)) scope.extents.push(data.bounds);
  if (warned.has(data)) return;
  warned.add(data);
  for (const warning of data.warnings) scope.log('warn', `${source.name}: ${warning}`);
}

async function readRows(path: string | URL, request: VectorRequest): Promise<GeoFrame> {
  const members = await membersOf(path);
  if (members) {
    const { frame, bounds } = await (await datasets()).readDataset(members, request, report);
    if (bounds) currentScope().extents.push(bounds);
    return frame;
  }
  return withSource(path, async (source) => {
    const data = await (await readerOf(source)).read(source, request);
    report(source, data);
    return data.frame;
  });
}

/**
 * Reads a vector file, or a folder or glob of Parquet files, as a frame in WGS 84. A file is parsed again
 * only if it changes.
 */
export async function readVector<R extends object = LooseRow>(
  path: string | URL,
  options: ReadVectorOptions<NoInfer<R>> = {},
): Promise<GeoFrame<R>> {
  checkOptions('readVector', options, OPTIONS);
  const { columns, where, layer, crs, encoding } = options as ReadVectorOptions;
  if (columns != null && !(Array.isArray(columns) && columns.every((name) => typeof name === 'string'))) {
    throw new TypeError("readVector takes columns as an array of names, such as ['name'].");
  }
  const predicate = typeof where === 'function' ? where : undefined;
  const conditions = where == null || predicate ? [] : toConditions(where);
  const needed =
    columns && !predicate ? [...new Set([...columns, ...conditions.map((it) => it.column)])] : undefined;
  const request: VectorRequest = {
    area: toArea(options.area),
    columns: needed,
    conditions,
    layer: layer ?? undefined,
    crs: crs ?? undefined,
    encoding: encoding ?? undefined,
  };

  const frame = await readRows(path, request);
  // Narrowed first, so that the steps after it carry fewer columns along.
  const matching = applyConditions((needed ? frame.select(needed) : frame).within(request.area), conditions);
  const kept = predicate ? matching.filter(predicate) : matching;
  const result = (columns ? kept.select(columns) : kept) as GeoFrame<R>;
  return cutTo(result, options.area, (area) => readVector<R>(path, { ...options, area }));
}
