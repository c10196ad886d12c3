import type { z } from 'zod';
import { resolveCrs } from '../geo/crs/index.js';
import { isRasterResult, toRaster } from '../raster/from-result.js';
import { WEB_MERCATOR, WGS84 } from '../raster/grid.js';
import type { Raster } from '../raster/raster.js';
import { secretsObjects } from '../sources/scope.js';
import type { GeoFrame } from '../vector/frame.js';
import { toFrame } from '../vector/from-result.js';
import { Layers } from '../vector/layers.js';
import { isRecord, preview } from '../vector/values.js';
import { applyReturns } from './returns.js';

/** The name of the layer in a tile that has only one. */
export const DEFAULT_LAYER = 'udf';

/** What a UDF returned, by kind. `value` is the thing itself. */
export type Result = { value: unknown } & (
  | { kind: 'vector' | 'table'; rows: GeoFrame | Layers }
  | { kind: 'raster'; raster: Raster }
  | { kind: 'json' | 'text' | 'empty' }
);

export const EMPTY: Result = { kind: 'empty', value: null };

export const layersOf = (rows: GeoFrame | Layers): Map<string, GeoFrame> =>
  rows instanceof Layers ? rows.frames : new Map([[DEFAULT_LAYER, rows]]);

export function hasNoRows(result: Result): boolean {
  return 'rows' in result && [...layersOf(result.rows).values()].every(({ length }) => length === 0);
}

/** Runs a generator to its end. Other values come back as they are. */
export async function collect(value: unknown, signal: AbortSignal): Promise<unknown> {
  if (typeof value !== 'object' || value === null) return value;
  if (Symbol.asyncIterator in value) {
    const items: unknown[] = [];
    for await (const item of value as AsyncIterable<unknown>) {
      signal.throwIfAborted();
      items.push(item);
    }
    // A stream, such as a sharp pipeline, gives one image in pieces.
    return items.length > 0 && items.every((item) => item instanceof Uint8Array)
      ? Buffer.concat(items)
      : items;
  }
  return 'next' in value && Symbol.iterator in value ? [...(value as Iterable<unknown>)] : value;
}

function refuseUnservable(value: unknown): void {
  if (typeof value === 'function' || typeof value === 'symbol' || value instanceof Error) {
    throw new TypeError(`run returned ${preview(value)}. Return rows, GeoJSON, a raster, JSON or text.`);
  }
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
    throw new TypeError(
      'run returned bytes that are no PNG, JPEG or WebP. For a raster, return { data, shape }.',
    );
  }
  // By tag, since touching the global Response loads Node's whole HTTP client.
  const tag = (value as Record<symbol, unknown>)[Symbol.toStringTag];
  if (tag === 'Response' || tag === 'Blob') {
    throw new TypeError(`run returned a ${tag}. Return what it holds, such as await it.arrayBuffer().`);
  }
  if (isRecord(value) && Object.values(value).some((member) => member instanceof Promise)) {
    throw new TypeError('run returned an object with a promise in it. Is an await missing?');
  }
  if (Array.isArray(value) && value.some((item) => item instanceof Promise)) {
    throw new TypeError('run returned an array of promises. Return Promise.all(…) of them.');
  }
}

export async function toResult(value: unknown, returns?: z.ZodObject): Promise<Result> {
  if (value == null) return EMPTY;
  if (typeof value === 'string') return { kind: 'text', value };
  if (secretsObjects.has(value)) return { kind: 'json', value: String(value) };
  if (isRasterResult(value)) return { kind: 'raster', raster: await toRaster(value), value };
  refuseUnservable(value);
  const typed = (frame: GeoFrame): GeoFrame => (returns ? applyReturns(frame, returns) : frame);
  if (value instanceof Layers) {
    const rows = new Layers(new Map([...value.frames].map(([name, frame]) => [name, typed(frame)])));
    return { kind: 'vector', rows, value: rows };
  }
  const frame = toFrame(value);
  if (!frame) return { kind: 'json', value };
  const rows = typed(frame);
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return { kind: rows.hasGeometry ? 'vector' : 'table', rows, value: isPlain && !returns ? value : rows };
}

/** What was doubtful in placing the result on the Earth. */
export function warningsOf(result: Result): readonly string[] {
  if ('rows' in result) return [...layersOf(result.rows).values()].flatMap((frame) => frame.warnings);
  if (result.kind !== 'raster' || result.raster.crs === WGS84 || result.raster.crs === WEB_MERCATOR)
    return [];
  const { warning } = resolveCrs(result.raster.crs);
  return warning ? [warning] : [];
}
