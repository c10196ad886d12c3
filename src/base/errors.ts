/** Why a call failed. `http/problem.ts` maps each kind to a status. */
export type ErrorKind =
  | 'bad-request'
  | 'unauthorized'
  | 'forbidden'
  | 'not-found'
  | 'method-not-allowed'
  | 'too-large'
  | 'too-long'
  | 'too-many'
  | 'udf-failed'
  | 'timeout'
  | 'retry-after'
  | 'unavailable'
  | 'cancelled';

export interface ErrorDetails {
  /** The parameter that is at fault. */
  param?: string;
  /** Seconds after which another try may work. */
  retryAfter?: number;
  /** A cause that the server itself acts on. */
  reason?: 'crowded' | 'crashed' | 'crashed-loading';
  /** Where in the user's code it happened, as `file:line:column`. */
  location?: string;
  /** The stack in terms of the user's files. */
  trace?: string;
  /** What the UDF logged before it failed. */
  logs?: string[];
}

/** A failure that tilefn expects, with a message that is meant for the user. */
export class TilefnError extends Error {
  /** @internal */
  override name = 'TilefnError';
  /** @internal */
  readonly kind: ErrorKind;
  /** @internal */
  readonly details: ErrorDetails;

  /** @internal */
  constructor(kind: ErrorKind, message: string, details: ErrorDetails = {}) {
    super(message);
    this.kind = kind;
    this.details = details;
  }
}

/** Throw this from a UDF to answer 400 with your message. */
export class BadRequest extends TilefnError {
  /** @internal */
  override name = 'BadRequest';

  /** `param` names the param that is at fault, for the answer's field of that name. */
  constructor(message: string, { param }: { param?: string } = {}) {
    super('bad-request', message, { param });
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null | undefined)?.code;
}
