/** A failure that another try may not meet. */
export class Interrupted extends Error {}

/** A server's unwanted answer. */
export class StatusError extends Error {
  constructor(
    message: string,
    readonly status: number,
    /** Whether this is how the server says that it has no such file. */
    readonly meansMissing: boolean,
  ) {
    super(message);
  }
}

/** The answers of a server that is overloaded or briefly out of reach. */
export const BUSY_STATUSES = [408, 429, 502, 503, 504];
