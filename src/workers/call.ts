import type { Bundle } from '../udf/bundle.js';
import type { Culprit, LogLevel, Task } from './protocol.js';

export interface CallOptions {
  /** Seconds, counted from the moment that a worker starts the call. */
  timeout: number;
  signal?: AbortSignal;
  /** The same for calls that do the same. Those with one are paused if they keep crashing. */
  key?: string;
  /** Handed back with each question that the call asks. */
  owner?: unknown;
  onLog?(level: LogLevel, message: string): void;
}

/** Calls share a worker only with others of their group. Those that run again get groups of their own. */
export const USUAL_GROUP = 0;

/** One call, as the pool follows it from the queue to its end. */
export interface Call extends CallOptions {
  readonly bundle: Bundle;
  readonly task: Task;
  group: number;
  /** How often its worker has died, or held it up to its timeout. */
  mishaps: number;
  /** While it waits for the server it takes no place from others, since the answer may need one. */
  openAsks: number;
  started: boolean;
  /** Whether its caller has had the answer. It may be running still. */
  settled: boolean;
  /** Limits the wait in the queue, and then the run. */
  timer?: NodeJS.Timeout;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

export function isBlamed(culprit: Culprit | undefined, id: number, call: Call): boolean {
  return culprit?.id === undefined ? culprit?.udf === call.bundle.name : culprit.id === id;
}
