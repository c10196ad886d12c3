import type { Failure } from '../base/failure.js';
import { mask, maskAll } from '../base/mask.js';
import type { Settings } from '../base/settings/schema.js';
import type { Scope } from '../sources/scope.js';
import type { Bundle } from '../udf/bundle.js';
import type { Invocation, Outcome } from '../udf/invoke.js';
import type { Manifest } from '../udf/manifest.js';

export type Task = { op: 'describe' } | ({ op: 'run' } & Invocation);

export type ResultOf<T extends Task> = T extends { op: 'describe' } ? Manifest : Outcome;

export type WorkerSettings = Pick<
  Settings,
  'dir' | 'stateDir' | 'secretsDir' | 'sources' | 'catalogs' | 'limits'
>;

export type LogLevel = Parameters<Scope['log']>[0];

/** What a UDF asks of one of the engine's services. */
export interface Question {
  udf: string;
  /** Of the asking call. Missing in `setup` and at a file's top level. */
  id?: number;
  service: string;
  request: unknown;
}

export type ToWorker =
  | { type: 'configure'; settings: WorkerSettings; secrets: Map<string, string> }
  | { type: 'load'; bundle: Bundle }
  | { type: 'unload'; udf: string }
  | { type: 'call'; id: number; udf: string; task: Task }
  | { type: 'abort'; id: number; timedOut: boolean }
  | { type: 'reply'; askId: number; value?: unknown; failure?: Failure }
  | { type: 'stop' };

export type FromWorker =
  | { type: 'ready' }
  | { type: 'started'; id: number }
  | { type: 'done'; id: number; result: Manifest | Outcome }
  | { type: 'failed'; id: number; failure: Failure }
  | { type: 'ask'; askId: number; question: Question }
  | { type: 'withdraw'; askId: number }
  | { type: 'log'; id?: number; udf?: string; level: LogLevel; message: string };

/** Every log line and failure of a UDF passes here, on its way to any reader. */
export function masked(message: FromWorker): FromWorker {
  if (message.type === 'log') return { ...message, message: mask(message.message) };
  if (message.type !== 'failed') return message;
  return { ...message, failure: { ...maskAll(message.failure), kind: message.failure.kind } };
}

/** Whose code is running. `id` is missing in `setup` and at a file's top level, which serve no single call. */
export interface Culprit {
  udf?: string;
  id?: number;
}

/** Sent as JSON lines on a pipe of their own, because the worker's main thread may be unable to send. */
export type Alarm =
  | { type: 'stalled'; culprit: Culprit }
  | { type: 'resumed' }
  | { type: 'memory' }
  | { type: 'exit'; culprit: Culprit };

export const ALARM_FD = 4;
