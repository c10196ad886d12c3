import { basename } from 'node:path';
import { lazyModule } from '../base/lazy.js';
import { type AreaLike, fileArea, toArea } from '../geo/area.js';
import type { CrsInput } from '../geo/crs/index.js';
import { cutTo } from '../geo/origin.js';
import { GeoFrame, type LooseRow } from '../vector/frame.js';
import { type NamedPlace, toNamedPlace, withPlace } from '../vector/input/named-place.js';
import { NoGeometry } from '../vector/no-geometry.js';
import { applyConditions, toConditions, type Where } from '../vector/where.js';
import type { ByteSource } from './byte-source.js';
import { membersOf } from './dataset/files.js';
import { sourceName, withSource } from './open.js';
import { checkReadOptions } from './read-options.js';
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
  /** The column with the geometry, as WKT, WKB or GeoJSON. The default is the one with a usual name. */
  geometry?: string;
  /** The column with the longitude, or with the easting in `crs`. Give it with `latitude`. */
  longitude?: string;
  /** The column with the latitude, or with the northing in `crs`. */
  latitude?: string;
}

const OPTIONS = ['area', 'columns', 'where', 'layer', 'crs', 'encoding', 'geometry', 'longitude', 'latitude'];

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

async function readRows(
  path: string | URL,
  request: VectorRequest,
): Promise<Pick<VectorData, 'frame' | 'isPlaced'>> {
  const members = await membersOf(path);
  if (members) {
    const { frame, bounds } = await (await datasets()).readDataset(members, request, report);
    if (bounds) currentScope().extents.push(bounds);
    return { frame };
  }
  return withSource(path, async (source) => {
    const data = await (await readerOf(source)).read(source, request);
    report(source, data);
    return data;
  });
}

/** The last way in which each kept frame was placed. */
const placed = new WeakMap<GeoFrame, { key: string; frame: GeoFrame }>();

/** A format's own indexes know nothing of these columns, so the file is read whole. */
async function readPlaced(path: string | URL, request: VectorRequest, place: NamedPlace): Promise<GeoFrame> {
  const columns = request.columns && [...request.columns, ...Object.values(place)];
  const whole = await readRows(path, { ...request, area: fileArea(), conditions: [], columns, place });
  if (whole.isPlaced) return whole.frame;
  const key = JSON.stringify([place, request.crs]);
  let known = placed.get(whole.frame);
  if (known?.key !== key) {
    known = { key, frame: new GeoFrame(withPlace(whole.frame.table, place, request.crs)) };
    placed.set(whole.frame, known);
  }
  if (known.frame.bounds) currentScope().extents.push(known.frame.bounds);
  return known.frame;
}

/**
 * Reads a vector file, or a folder or glob of Parquet files, as a frame in WGS 84. A file is parsed again
 * only if it changes.
 */
export async function readVector<R extends object = LooseRow>(
  path: string | URL,
  options: ReadVectorOptions<NoInfer<R>> = {},
): Promise<GeoFrame<R>> {
  checkReadOptions('readVector', options, OPTIONS);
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

  const place = toNamedPlace(options);
  const frame = place ? await readPlaced(path, request, place) : (await readRows(path, request)).frame;
  if (request.area.bufferedBounds && !frame.hasGeometry) {
    throw new NoGeometry(basename(sourceName(path).split('?')[0]), frame.table);
  }
  // Narrowed first, so that the steps after it carry fewer columns along.
  const matching = applyConditions((needed ? frame.select(needed) : frame).within(request.area), conditions);
  const kept = predicate ? matching.filter(predicate) : matching;
  const result = (columns ? kept.select(columns) : kept) as GeoFrame<R>;
  return cutTo(result, options.area, (area) => readVector<R>(path, { ...options, area }));
}
