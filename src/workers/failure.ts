import { sep } from 'node:path';
import { inspect } from 'node:util';
import { type Failure, classify } from '../base/failure.js';
import type { Bundle } from '../udf/bundle.js';
import { traceInSource } from '../udf/trace.js';

/** A UDF can throw anything, and some errors, such as a refused connection's, have no message. */
function textOf(thrown: unknown): string {
  const { message, errors } = Object(thrown) as Partial<AggregateError>;
  if (typeof message === 'string' && message) return message;
  if (!(thrown instanceof Error)) return typeof thrown === 'string' ? thrown : inspect(thrown, { depth: 0 });
  return Array.isArray(errors) && errors.length > 0 ? textOf(errors[0]) : thrown.name;
}

/** What was thrown, in a form that can be sent to the server. */
export function failureOf(thrown: unknown, bundle: Bundle | undefined, dir: string): Failure {
  // Callers see the message, and have no business knowing where the folder is.
  const message = textOf(thrown).replaceAll(dir + sep, '');
  const { kind, details } = classify(thrown);
  const stack = kind === 'udf-failed' && thrown instanceof Error ? thrown.stack : undefined;
  const where = typeof stack === 'string' && bundle ? traceInSource(stack, bundle) : {};
  return { kind, message, details: { ...where, ...details } };
}
