import type { Asker } from '../workers/desk.js';
import type { Caller, Run } from './run-graph.js';

/** Answers a question that a UDF puts with `scope.ask`. Both must survive `structuredClone`. */
export type Service = (request: never, asker: Asker) => Promise<unknown>;

export function callerOf({ owner, isSetup }: Asker): Caller {
  if (!owner)
    throw new Error('Other UDFs cannot be called while a file loads. Move the call into setup or run.');
  return { run: owner as Run, isSetup };
}
