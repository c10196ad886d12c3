import { type AreaLike, toArea } from '../../geo/area.js';
import { GeoFrame, type LooseRow } from '../../vector/frame.js';
import { applyConditions, toConditions, type Where } from '../../vector/where.js';
import { currentScope } from '../scope.js';
import { checkColumn, placeBatch, placeIn, type PlaceOptions } from './place.js';
import { type Batch, checkSchema, type ScanRequest, type ScanTask, type Source } from './source.js';

/** Which rows and columns of a table to read. */
export interface ScanOptions<R = LooseRow> extends PlaceOptions {
  /** Keeps the rows whose shape touches this area. */
  area?: AreaLike;
  /** Keeps these columns. `where` may use others. */
  columns?: readonly string[];
  /** Keeps the rows that match, such as `{ type: 'quake', mag: { gte: 3 } }`. */
  where?: Where<R>;
  /** Keeps this many rows at most. */
  limit?: number;
}

const TASKS_AT_ONCE = 8;

async function* batchesOf(task: ScanTask, request: ScanRequest): AsyncIterable<Batch> {
  const given = await task(request);
  if (given == null) return;
  // An Arrow table and a frame can be iterated too, but only a generator has `next`.
  if (Symbol.asyncIterator in given || 'next' in given) yield* given as AsyncIterable<Batch>;
  else yield given;
}

/** Stops once the first tasks have given `limit` rows, or one has failed. */
async function runTasks(
  tasks: readonly ScanTask[],
  request: ScanRequest,
  keep: (batch: Batch) => GeoFrame,
  limit: number,
) {
  const stop = new AbortController();
  const signal = AbortSignal.any([request.signal, stop.signal]);
  const parts = tasks.map(() => ({ frames: [] as GeoFrame[], rows: 0, isDone: false }));
  const hasEnough = (): boolean => {
    const open = parts.findIndex(({ isDone }) => !isDone);
    return open >= 0 && parts.slice(0, open + 1).reduce((sum, { rows }) => sum + rows, 0) >= limit;
  };
  let next = 0;
  const work = async (): Promise<void> => {
    for (let at = next++; at < tasks.length && !signal.aborted; at = next++) {
      const part = parts[at];
      for await (const batch of batchesOf(tasks[at], { ...request, signal })) {
        if (signal.aborted) return;
        part.frames.push(keep(batch));
        part.rows += part.frames.at(-1)!.length;
        if (part.rows >= limit) break;
      }
      part.isDone = true;
      if (limit < Infinity && hasEnough()) stop.abort();
    }
  };
  const failures: unknown[] = [];
  const fail = (error: unknown): void => {
    if (!stop.signal.aborted) failures.push(error);
    stop.abort();
  };
  await Promise.all(Array.from({ length: TASKS_AT_ONCE }, () => work().catch(fail)));
  request.signal.throwIfAborted();
  if (failures.length > 0) throw failures[0];
  return parts.flatMap(({ frames }) => frames).filter(({ length }) => length > 0);
}

/** Reads a source, and applies whatever it did not. */
export async function scan(source: Source, options: ScanOptions): Promise<GeoFrame> {
  const { columns, where, limit = Infinity } = options;
  if (columns != null && !Array.isArray(columns))
    throw new TypeError("readTable takes columns as an array, such as ['name'].");
  if (!(limit >= 0) || (limit < Infinity && !Number.isInteger(limit)))
    throw new TypeError('limit must be a whole number, 0 or more.');
  const schema = checkSchema(typeof source.schema === 'function' ? await source.schema() : source.schema);
  const crs = options.crs ?? source.crs;
  const [area, place] = [toArea(options.area), placeIn(schema, { ...options, crs })];
  const isByCell = !place && Object.keys(schema).some((name) => name.toLowerCase() === 'hex');
  if (area.bounds && !place && !isByCell) {
    throw new Error(
      'The table has no geometry, so it cannot be limited to an area. Name its geometry, or longitude and latitude, in the options.',
    );
  }
  const predicate = typeof where === 'function' ? where : undefined;
  const filter = where == null || predicate ? [] : toConditions(where);
  const all = Object.keys(schema);
  const asked = [...(columns ?? []), ...filter.map(({ column }) => column)].map((name) =>
    checkColumn(schema, name),
  );
  const placing = place
    ? Object.values(place)
    : all.filter((name) => isByCell && name.toLowerCase() === 'hex');
  const request: ScanRequest = {
    area,
    columns:
      columns && !predicate ? all.filter((name) => asked.includes(name) || placing.includes(name)) : all,
    filter,
    limit: limit < Infinity && !area.bounds && !predicate && filter.length === 0 ? limit : undefined,
    place,
    crs: options.crs,
    signal: currentScope().signal,
  };
  const keep = (batch: Batch): GeoFrame => {
    let frame = placeBatch(batch, request, crs);
    if (isByCell && !frame.hasGeometry) {
      frame = GeoFrame.fromColumns({
        length: frame.length,
        columns: frame.columns.map((name) => [name, frame.values(name)]),
      });
    }
    const matching = applyConditions(frame.length > 0 ? frame.within(area) : frame, filter);
    return predicate ? matching.filter(predicate) : matching;
  };
  const frames = await runTasks(await source.tasks(request), request, keep, limit);
  const whole = frames.length > 1 ? GeoFrame.concat(frames) : (frames[0] ?? keep([]));
  const shape = place && 'geometry' in place ? place.geometry : undefined;
  return whole.select((columns ?? all).filter((name) => name !== shape)).head(limit);
}
