import { checkOptions } from '../../base/suggest.js';
import { activeScope } from '../../sources/scope.js';
import { dependOn } from '../../udf/compose/link.js';
import { toMaxAge } from '../../udf/run-options.js';
import type { BatchLink, BatchResult } from './link.js';
import { poolOf } from './pool.js';
import { Schedule } from './schedule.js';
import type { JobPool, MapOptions } from './types.js';

const EXAMPLE = "map('quakes', [{ minMagnitude: 4 }, { minMagnitude: 5 }])";

function wholeNumber(value: number | undefined, option: string, min: number): number | undefined {
  if (value === undefined || (Number.isInteger(value) && value >= min)) return value;
  throw new TypeError(`The ${option} of map must be a whole number from ${min} up.`);
}

/** Copies each, since jobs start later and the caller may reuse its objects. */
function toParamsList(given: Iterable<object>): Record<string, unknown>[] {
  if (typeof given !== 'object' || given === null || !(Symbol.iterator in given))
    throw new TypeError(`map takes a list of params second, as in ${EXAMPLE}.`);
  return Array.from(given, (params, at) => {
    if (Object.prototype.toString.call(params) === '[object Object]') return { ...params };
    throw new TypeError(`Item ${at} of the list is not an object of params, as in ${EXAMPLE}.`);
  });
}

/** @internal */
export function mapThrough<T>(
  { link, signal }: { link: BatchLink; signal?: AbortSignal },
  name: string,
  paramsList: Iterable<object>,
  options: MapOptions = {},
): JobPool<T> {
  if (typeof name !== 'string') throw new TypeError(`map takes the name of a UDF first, as in ${EXAMPLE}.`);
  checkOptions('map', options, ['concurrency', 'batchSize', 'maxRetries', 'cacheMaxAge', 'signal']);
  const plan = {
    name,
    concurrency: wholeNumber(options.concurrency, 'concurrency', 1),
    batchSize: wholeNumber(options.batchSize, 'batchSize', 1) ?? 1,
    maxRetries: wholeNumber(options.maxRetries, 'maxRetries', 0),
    maxAge: toMaxAge(options.cacheMaxAge, 'cacheMaxAge'),
    signals: [signal, options.signal].filter((given) => given !== undefined),
  };
  return poolOf(new Schedule<T>(link, plan, toParamsList(paramsList)));
}

/** Calls a UDF once for each object of params, in parallel and through the cache. It returns at once. */
export function map<T = unknown>(
  name: string,
  paramsList: Iterable<object>,
  options?: MapOptions,
): JobPool<T> {
  const scope = activeScope();
  const ask = scope?.ask;
  if (!ask) throw new Error('map works inside a UDF. Elsewhere, use that of createTileServer().');
  const link: BatchLink = async (batch, signal) => {
    const reply = await ask<BatchResult>('map', batch, signal);
    for (const result of reply.results) dependOn(scope, result);
    return reply;
  };
  return mapThrough({ link, signal: scope.signal }, name, paramsList, options);
}
