import { setTimeout as sleep } from 'node:timers/promises';
import { TilefnError } from '../base/errors.js';
import { callerLeft } from '../cache/flights.js';
import type { Answer, CallRequest, Engine } from '../engine/engine.js';
import { type Failure, toFailure } from '../base/failure.js';

/** How one call of a batch ended. */
export interface Settled {
  answer?: Answer;
  failure?: Failure;
  seconds: number;
}

const CROWDED_WAIT_MS = 250;

const isCrowded = (error: unknown): boolean =>
  error instanceof TilefnError && error.details.reason === 'crowded';

/** A request is turned away when the server is busy, but a job can wait. */
export async function callPatiently(engine: Engine, request: CallRequest): Promise<Answer> {
  for (;;) {
    if (request.signal?.().aborted) throw callerLeft();
    try {
      return await engine.call(request);
    } catch (error) {
      if (!isCrowded(error)) throw error;
      await sleep(CROWDED_WAIT_MS * (0.5 + Math.random()));
    }
  }
}

/** Runs the calls on this machine, one after another. */
export async function runBatch(engine: Engine, requests: CallRequest[]): Promise<Settled[]> {
  const settled: Settled[] = [];
  for (const request of requests) {
    const started = performance.now();
    const outcome = await callPatiently(engine, request).then(
      (answer) => ({ answer }),
      (error: unknown) => ({ failure: toFailure(error) }),
    );
    settled.push({ ...outcome, seconds: (performance.now() - started) / 1000 });
  }
  return settled;
}

/** How many calls keep this machine's workers busy, with room left in the queue for requests. */
export function localConcurrency({ settings }: Engine): number {
  return Math.min(settings.workers * 4, Math.ceil(settings.limits.queueLength / 2));
}
