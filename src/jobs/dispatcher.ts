import type { Answer, CallRequest, Engine } from '../engine/engine.js';

/** Where the calls of a batch (`map`, seed, export) are run. */
export interface Dispatcher {
  call(request: CallRequest): Promise<Answer>;
  /** How many calls a producer should keep in flight. It can change as workers come and go. */
  readonly concurrency: number;
  close(): Promise<void>;
}

const dispatchers = new WeakMap<Engine, Dispatcher>();

/** The engine's one dispatcher, which closes with it. */
export function dispatcherOf(engine: Engine): Dispatcher {
  if (!dispatchers.has(engine)) dispatchers.set(engine, localDispatcher(engine));
  return dispatchers.get(engine)!;
}

function localDispatcher(engine: Engine): Dispatcher {
  return {
    call: (request) => engine.call(request),
    concurrency: engine.settings.workers * 4,
    close: async () => {},
  };
}
