import { TilefnError } from '../base/errors.js';
import { type Duration, DURATION_FORMS, toSeconds } from '../base/units.js';

/** Throw this from a UDF to say when to try again. With no retries left, it is a 503 with `Retry-After`. */
export class RetryAfter extends TilefnError {
  /** @internal */
  override name = 'RetryAfter';

  /** `wait` is how long to wait before the next try. */
  constructor(wait: Duration, message = 'It asked to be tried again later.') {
    const retryAfter = toSeconds(wait);
    if (retryAfter === undefined) throw new TypeError(`RetryAfter takes ${DURATION_FORMS}.`);
    super('retry-after', message, { retryAfter });
  }
}
