import { unpackValue } from '../cache/values.js';
import { refuseUndeclared, type RunOptions, toCallSpec } from '../udf/run-options.js';
import type { Engine } from './engine.js';

/** Calls a UDF through the cache, and gives what it returned instead of bytes. */
export async function runValue(engine: Engine, name: string, options: RunOptions): Promise<unknown> {
  const spec = toCallSpec(options);
  refuseUndeclared((await engine.registry.get(name)).manifest.params, spec.params);
  return unpackValue((await engine.call({ ...spec, name, formats: 'value' })).entry.body);
}
