import { hash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { doubt, neverReturns } from '../base/doubts.js';
import { TilefnError } from '../base/errors.js';
import { formatBytes } from '../base/units.js';
import type { Output } from '../cache/entry.js';
import type { Place } from '../cache/key.js';
import { type Area, fileArea, tileArea } from '../geo/area.js';
import { currentScope, type Scope } from '../sources/scope.js';
import { runContext } from './context.js';
import { runForImage } from './draw/margin.js';
import { drawsVectors, type FormatChoice, formatOf, unfitFormat } from './format-choice.js';
import { FORMATS } from './formats.js';
import type { Instance } from './instance.js';
import type { Manifest } from './manifest.js';
import { validateParams } from './param-schema.js';
import { collect, EMPTY, hasNoRows, type Result, toResult, warningsOf } from './result.js';

export interface Invocation {
  place: Place;
  /** Converted, but not yet validated. */
  params: Record<string, unknown>;
  formats: FormatChoice;
  /** The place is outside the UDF's zooms or bounds, so `run` is not called. */
  isOutside: boolean;
}

export interface Outcome {
  output: Output;
  /** In milliseconds. */
  timings: { run: number; encode: number };
}

/** On vector tiles, level 6 takes three times as long for 3% fewer bytes. */
export const GZIP_OPTIONS = { level: 2 };

function checkPixels(result: Result, limit: number): void {
  if (result.kind !== 'raster') return;
  const [, height, width] = result.raster.shape;
  if (width * height <= limit) return;
  const why = `The raster is ${width} by ${height}, above limits.rasterPixels (${limit}).`;
  throw new TilefnError('too-large', `${why} Ask for less, or raise the limit.`);
}

async function encode(returned: Result, choice: FormatChoice, area: Area, manifest: Manifest, limit: number) {
  const format = formatOf(choice, returned.kind);
  const { kinds, isPacked, encode: write } = FORMATS[format];
  const fits = returned.kind === 'empty' || kinds.includes(returned.kind);
  if (!fits && !hasNoRows(returned)) throw unfitFormat(format, returned.kind, area.tile !== undefined);
  const { body, bounds } = await write(fits ? returned : EMPTY, area, manifest);
  const plain = typeof body === 'string' ? Buffer.from(body) : body;
  if (plain.length > limit) {
    const sizes = `${formatBytes(plain.length)}, above limits.resultSize (${formatBytes(limit)})`;
    throw new TilefnError('too-large', `The result is ${sizes}. Ask for less, or raise the limit.`);
  }
  const gzipped = !isPacked && plain.length > 0;
  const bytes = gzipped ? gzipSync(plain, GZIP_OPTIONS) : plain;
  const digest = hash('sha1', bytes, 'base64url');
  return { kind: returned.kind, format, body: bytes, gzipped, digest, bounds };
}

function dependenciesOf(scopes: Scope[]): Pick<Output, 'files' | 'udfs'> {
  return {
    files: Object.fromEntries(scopes.flatMap((scope) => [...scope.files])),
    udfs: Object.fromEntries(scopes.flatMap((scope) => [...scope.udfs])),
  };
}

/** One call inside a worker, from params to bytes. */
export async function invoke(instance: Instance, call: Invocation, maxResultSize: number): Promise<Outcome> {
  const scope = currentScope();
  const started = performance.now();
  const { definition, manifest } = await instance.load();
  const params = await validateParams(definition.params ?? {}, call.params);
  const { tile, scale, bounds } = call.place;
  const area = tile ? tileArea(tile, scale) : fileArea(bounds);
  let result = EMPTY;
  if (!call.isOutside) {
    const state = await instance.state(definition);
    scope.signal.throwIfAborted();
    scope.extents.push(...instance.scope.extents);
    const run = async (within: Area): Promise<Result> => {
      const value = await definition.run(runContext(scope, within, params, state));
      if (value === undefined && neverReturns(definition.run)) {
        doubt('run has no return, so every result is empty. Return the data, or null if that is meant.');
      }
      const returned = await toResult(await collect(value, scope.signal), definition.returns);
      // A UDF that heeds its signal may have returned only a part.
      scope.signal.throwIfAborted();
      checkPixels(returned, scope.maxRasterPixels);
      return returned;
    };
    result = await (drawsVectors(call.formats) ? runForImage(instance, manifest, area, run) : run(area));
    for (const warning of warningsOf(result)) doubt(warning);
  }
  const ran = performance.now();
  const encoded = await encode(result, call.formats, area, manifest, maxResultSize);
  return {
    output: { ...encoded, ...dependenciesOf([scope, instance.scope]) },
    timings: { run: ran - started, encode: performance.now() - ran },
  };
}
