import { type ErrorDetails, type ErrorKind, messageOf, TilefnError } from './errors.js';

export interface Failure {
  kind: ErrorKind;
  message: string;
  details: ErrorDetails;
}

/** An error that tilefn did not raise itself is the UDF's fault. */
export function classify(error: unknown): Omit<Failure, 'message'> {
  return error instanceof TilefnError ? error : { kind: 'udf-failed', details: {} };
}

/** An error in a form that can be sent to another process. */
export function toFailure(error: unknown): Failure {
  const { kind, details } = classify(error);
  return { kind, message: messageOf(error), details };
}

export function fromFailure({ kind, message, details }: Failure): TilefnError {
  return new TilefnError(kind, message, details);
}
