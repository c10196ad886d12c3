import { toFailure } from '../base/failure.js';
import { type Dependencies, STAND_IN } from '../cache/entry.js';
import type { NestedCall, NestedResult } from '../udf/compose/link.js';
import { refuseUndeclared } from '../udf/run-options.js';
import type { Asker } from '../workers/desk.js';
import type { CallRequest, Engine } from './engine.js';
import { callerOf, type Service } from './service.js';

/** Calls a UDF for its value. A failure is a result too, since whoever catches it depends on that UDF. */
export async function callForValue(
  engine: Engine,
  call: NestedCall & Pick<CallRequest, 'caller' | 'signal' | 'onLog'>,
): Promise<NestedResult> {
  const udfs = { [call.name]: STAND_IN };
  try {
    const { hash, manifest } = engine.registry.loaded(call.name) ?? (await engine.registry.get(call.name));
    udfs[call.name] = hash;
    refuseUndeclared(manifest.params, call.params);
    const { entry, cache } = await engine.call({ ...call, formats: 'value' });
    return { body: entry.body, cache, files: entry.files, udfs: { ...udfs, ...entry.udfs } };
  } catch (error) {
    return { failure: toFailure(error), files: {}, udfs };
  }
}

/** Gives a way to note who called what, so that a change to a UDF reaches its callers. */
export function trackCallers(engine: Engine): (asker: Asker, made: Dependencies) => void {
  const { registry, pool, activity } = engine;
  /** For each UDF, those that have called it, and whether from `setup`. */
  const callers = new Map<string, Map<string, boolean>>();
  registry.on('change', (changed) => {
    for (const [name, fromSetup] of callers.get(changed) ?? []) {
      if (fromSetup) pool.unload(name);
      activity?.emit('change', { name });
    }
    callers.delete(changed);
  });
  return (asker, { udfs }) => {
    for (const name in udfs) {
      if (!registry.has(name)) continue;
      const known = callers.get(name) ?? new Map<string, boolean>();
      callers.set(name, known.set(asker.udf, asker.isSetup || known.get(asker.udf) === true));
    }
  };
}

export function runService(engine: Engine): Service {
  const noteCall = trackCallers(engine);
  return async (call: NestedCall, asker) => {
    const result = await callForValue(engine, {
      ...call,
      caller: callerOf(asker),
      signal: () => asker.signal,
    });
    noteCall(asker, result);
    return result;
  };
}
