import { messageOf, TilefnError } from '../base/errors.js';
import type { Failure } from '../workers/protocol.js';

/** An error in a form that can be sent to another process. */
export function toFailure(error: unknown): Failure {
  const { kind, details } =
    error instanceof TilefnError ? error : { kind: 'udf-failed' as const, details: {} };
  return { kind, message: messageOf(error), details };
}
