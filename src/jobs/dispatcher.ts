import { TilefnError } from '../base/errors.js';
import { fromFailure } from '../base/failure.js';
import type { Answer, CallRequest, Engine } from '../engine/engine.js';
import { callPatiently, localConcurrency, runBatch, type Settled } from './batch.js';
import type { Producer } from './queue/producer.js';

/** Where the calls of `map`, seed and export are run. */
export interface Dispatcher {
  call(request: CallRequest): Promise<Answer>;
  /** Runs calls of one UDF, which share a signal and a caller, one after another on one machine. */
  batch(requests: CallRequest[]): Promise<Settled[]>;
  /** How many calls a producer should keep in flight. It can change as workers come and go. */
  readonly concurrency: number;
  close(): Promise<void>;
}

const dispatchers = new WeakMap<Engine, Dispatcher>();

/** The engine's one dispatcher, which closes with it. */
export function dispatcherOf(engine: Engine): Dispatcher {
  let dispatcher = dispatchers.get(engine);
  if (!dispatcher) {
    dispatcher = engine.settings.jobs.engine === 'bullmq' ? queueDispatcher(engine) : localDispatcher(engine);
    dispatchers.set(engine, dispatcher);
    engine.closesFirst.push(dispatcher);
  }
  return dispatcher;
}

export function localDispatcher(engine: Engine): Dispatcher {
  return {
    call: (request) => callPatiently(engine, request),
    batch: (requests) => runBatch(engine, requests),
    concurrency: localConcurrency(engine),
    close: async () => {},
  };
}

function queueDispatcher(engine: Engine): Dispatcher {
  let producer: Producer | undefined;
  let isClosed = false;
  const batch = async (requests: CallRequest[]): Promise<Settled[]> => {
    if (!engine.settings.redisUrl)
      throw new TilefnError(
        'unavailable',
        'jobs.engine is bullmq, which needs redisUrl. Set TILEFN_REDIS_URL.',
      );
    const udf = await engine.registry.get(requests[0].name);
    const { Producer } = await import('./queue/producer.js');
    if (isClosed) throw new TilefnError('unavailable', 'The server is stopping.');
    return (producer ??= new Producer(engine)).send(udf, requests);
  };
  return {
    batch,
    async call(request) {
      const [{ answer, failure }] = await batch([request]);
      if (failure) throw fromFailure(failure);
      return answer!;
    },
    get concurrency() {
      // Twice the slots, so that a worker finds its next job waiting.
      return Math.max(localConcurrency(engine), 2 * (producer?.slots ?? 0));
    },
    async close() {
      isClosed = true;
      await producer?.close();
    },
  };
}
