import { type Failure, fromFailure } from '../../base/failure.js';
import { type Dependencies, STAND_IN } from '../../cache/entry.js';
import { unpackValue } from '../../cache/values.js';
import { activeScope, type Scope } from '../../sources/scope.js';
import type { CallSpec } from '../run-options.js';

export interface NestedCall extends CallSpec {
  name: string;
  maxRetries?: number;
}

export interface NestedResult extends Dependencies {
  /** The packed value. */
  body?: Uint8Array;
  cache?: 'hit' | 'miss' | 'bypass';
  failure?: Failure;
}

/** A way to call UDFs: from a worker through the server, or from an embedding program directly. */
export type Link = (call: NestedCall, signal?: AbortSignal) => Promise<NestedResult>;

export function valueOf({ body, failure }: NestedResult): unknown {
  if (!failure) return unpackValue(body!);
  // That a called UDF is missing must not tell a client that the one it asked for is.
  const kind = failure.kind === 'not-found' && activeScope() ? 'udf-failed' : failure.kind;
  throw fromFailure({ ...failure, kind });
}

/** Makes what `scope` computes stale whenever `made` is. */
export function dependOn(scope: Scope, made: Dependencies): void {
  for (const path in made.files) if (!scope.files.has(path)) scope.files.set(path, made.files[path]);
  for (const name in made.udfs) {
    if (!scope.udfs.has(name) || made.udfs[name] === STAND_IN) scope.udfs.set(name, made.udfs[name]);
  }
}

/** The link of the UDF that is running. `user` names the function that needs it. */
export function scopeLink(user: string): Link {
  const scope = activeScope();
  const ask = scope?.ask;
  if (!ask) throw new Error(`${user} works inside a UDF. Elsewhere, use that of createTileServer().`);
  return async (call, signal = scope.signal) => {
    const result = await ask<NestedResult>('run', call, signal);
    dependOn(scope, result);
    return result;
  };
}
