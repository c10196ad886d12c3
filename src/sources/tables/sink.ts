import { messageOf } from '../../base/errors.js';
import { checkOptions } from '../../base/suggest.js';
import { GeoFrame, type VectorInput } from '../../vector/frame.js';
import { currentScope } from '../scope.js';

/** What `defineSink` takes. Either `finalize` succeeds, or `abort` is called. */
export interface SinkDefinition<State, Result> {
  /** What it returns is handed to the other three. */
  start?(context: { signal: AbortSignal }): State | Promise<State>;
  /** Called for one batch at a time, in order. */
  write(batch: GeoFrame, state: State): unknown;
  /** Called after the last batch. */
  finalize?(state: State): Result | Promise<Result>;
  /** Called if the write fails or is cancelled, to undo it. */
  abort?(error: unknown, state: State): unknown;
}

/** Somewhere to write rows. */
export interface Sink<Result = unknown> {
  /** Writes one batch, or all that an async generator yields, and gives what `finalize` returned. */
  write(data: VectorInput | AsyncIterable<VectorInput>): Promise<Result>;
}

/** Makes a destination of your own for rows. */
export function defineSink<State = undefined, Result = undefined>(
  definition: SinkDefinition<State, Result>,
): Sink<Result> {
  checkOptions('defineSink', definition, ['start', 'write', 'finalize', 'abort']);
  if (typeof definition.write !== 'function')
    throw new TypeError('defineSink needs a function write(batch, state).');
  return {
    async write(data) {
      const { signal, log } = currentScope();
      const batches = data && Symbol.asyncIterator in data ? data : [GeoFrame.from(data as VectorInput)];
      const state = (await definition.start?.({ signal })) as State;
      try {
        for await (const batch of batches) {
          signal.throwIfAborted();
          await definition.write(GeoFrame.from(batch), state);
        }
        signal.throwIfAborted();
        return (await definition.finalize?.(state)) as Result;
      } catch (error) {
        try {
          await definition.abort?.(error, state);
        } catch (second) {
          log('warn', `The sink's abort failed too: ${messageOf(second)}`);
        }
        throw error;
      }
    },
  };
}
