import { setImmediate as nextTurn } from 'node:timers/promises';
import { STAND_IN } from '../../cache/entry.js';
import type { CallRequest, Engine } from '../../engine/engine.js';
import { toFailure } from '../../base/failure.js';
import { trackCallers } from '../../engine/run-service.js';
import { callerOf, type Service } from '../../engine/service.js';
import { refuseUndeclared } from '../../udf/run-options.js';
import type { Settled } from '../batch.js';
import { type Dispatcher, dispatcherOf } from '../dispatcher.js';
import type { Batch, BatchLink, BatchResult, JobResult } from './link.js';

export const MAX_LOG_LINES = 100;

type Origin = Pick<CallRequest, 'caller' | 'signal'>;

async function resultsOf(
  engine: Engine,
  dispatcher: Dispatcher,
  { paramsList, ...common }: Batch & Origin,
): Promise<JobResult[]> {
  const { name } = common;
  let hash = STAND_IN;
  const logs = paramsList.map((): string[] => []);
  const toResult = ({ answer, failure, seconds }: Partial<Settled>, at: number): JobResult => ({
    body: answer?.entry.body,
    failure,
    seconds,
    logs: logs[at],
    files: answer?.entry.files ?? {},
    // A result that lacks a job because no worker was there must not be cached.
    udfs: { [name]: failure?.kind === 'unavailable' ? STAND_IN : hash, ...answer?.entry.udfs },
  });
  try {
    const udf = engine.registry.loaded(name) ?? (await engine.registry.get(name));
    hash = udf.hash;
    const requests: CallRequest[] = [];
    const refusals = paramsList.map((params, at) => {
      try {
        refuseUndeclared(udf.manifest.params, params);
      } catch (error) {
        return { failure: toFailure(error) };
      }
      const onLog = (_level: string, line: string): void => {
        if (logs[at].length < MAX_LOG_LINES) logs[at].push(line);
      };
      requests.push({ ...common, params, place: {}, formats: 'value', onLog });
      return undefined;
    });
    const settled = requests.length > 0 ? await dispatcher.batch(requests) : [];
    let next = 0;
    return refusals.map((refusal, at) => toResult(refusal ?? settled[next++], at));
  } catch (error) {
    return paramsList.map((_params, at) => toResult({ failure: toFailure(error) }, at));
  }
}

async function answer(engine: Engine, dispatcher: Dispatcher, batch: Batch & Origin): Promise<BatchResult> {
  // Cache hits wait for nothing, and a long run of them must not hold up requests.
  await nextTurn();
  const results = await resultsOf(engine, dispatcher, batch);
  const usual = dispatcher.concurrency;
  const most = Math.max(usual, Math.ceil(engine.settings.limits.queueLength / 2));
  return { results, concurrency: { usual, most } };
}

/** For the `map` of an embedding program. */
export function directLink(engine: Engine): BatchLink {
  return (batch, signal) => answer(engine, dispatcherOf(engine), { ...batch, signal: () => signal });
}

/** For the `map` of UDFs. */
export function mapService(engine: Engine, dispatcher = dispatcherOf(engine)): Service {
  const noteCall = trackCallers(engine);
  return async (batch: Batch, asker) => {
    const origin = { caller: callerOf(asker), signal: () => asker.signal };
    const reply = await answer(engine, dispatcher, { ...batch, ...origin });
    for (const result of reply.results) noteCall(asker, result);
    return reply;
  };
}

/** Lets the engine's UDFs use `map`. */
export function withMap(engine: Engine): Engine {
  engine.services.set('map', mapService(engine));
  return engine;
}
