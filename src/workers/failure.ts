import { sep } from 'node:path';
import { inspect } from 'node:util';
import { type Failure, classify } from '../base/failure.js';
import { Raster } from '../raster/raster.js';
import type { Bundle } from '../udf/bundle.js';
import { traceInSource } from '../udf/trace.js';
import { GeoFrame } from '../vector/frame.js';

/** A UDF can throw anything, and some errors, such as a refused connection's, have no message. */
function textOf(thrown: unknown): string {
  const { message, errors } = Object(thrown) as Partial<AggregateError>;
  if (typeof message === 'string' && message) return message;
  if (!(thrown instanceof Error)) return typeof thrown === 'string' ? thrown : inspect(thrown, { depth: 0 });
  return Array.isArray(errors) && errors.length > 0 ? textOf(errors[0]) : thrown.name;
}

/** A promise of a frame or a raster has none of their methods, and V8 says no more than that. */
function adviceOn(thrown: unknown): string {
  const method = thrown instanceof TypeError && /\.(\w+) is not a function$/.exec(thrown.message)?.[1];
  if (!method || ![GeoFrame, Raster].some(({ prototype }) => Object.hasOwn(prototype, method))) return '';
  const other = method === 'map' ? ' If it is a GeoFrame, use withColumn or toRows().' : '';
  return `. Is an await missing?${other}`;
}

/** What was thrown, in a form that can be sent to the server. */
export function failureOf(thrown: unknown, bundle: Bundle | undefined, dir: string): Failure {
  // Callers see the message, and have no business knowing where the folder is.
  const message = textOf(thrown).replaceAll(dir + sep, '') + adviceOn(thrown);
  const { kind, details } = classify(thrown);
  const stack = kind === 'udf-failed' && thrown instanceof Error ? thrown.stack : undefined;
  const where = typeof stack === 'string' && bundle ? traceInSource(stack, bundle) : {};
  return { kind, message, details: { ...where, ...details } };
}
