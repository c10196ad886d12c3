import { setTimeout as sleep } from 'node:timers/promises';
import { TilefnError } from '../base/errors.js';
import { timerDelay } from '../base/units.js';
import { callerLeft } from '../cache/flights.js';

const [FIRST_WAIT, LONGEST_WAIT, JITTER] = [0.1, 60, 0.25];

/** Whether the UDF itself failed, as opposed to its caller or the server. */
export function isUdfFault(error: unknown): error is TilefnError {
  return error instanceof TilefnError && ['udf-failed', 'timeout', 'retry-after'].includes(error.kind);
}

/** Seconds to wait after the failure of try number `tries`, counted from 1. */
export function backoff(tries: number, error: TilefnError): number {
  if (error.kind === 'retry-after') return error.details.retryAfter!;
  return Math.min(LONGEST_WAIT, FIRST_WAIT * 2 ** (tries - 1)) * (1 + JITTER * (2 * Math.random() - 1));
}

export interface RetryOptions {
  maxRetries: number;
  signal: AbortSignal | undefined;
  onRetry(error: TilefnError, seconds: number): void;
}

export async function withRetries<T>(
  attempt: () => Promise<T>,
  { maxRetries, signal, onRetry }: RetryOptions,
): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (tries > maxRetries || !isUdfFault(error)) throw error;
      const seconds = backoff(tries, error);
      onRetry(error, seconds);
      await sleep(timerDelay(seconds), undefined, { signal }).catch(() => Promise.reject(callerLeft()));
    }
  }
}
