import type { Duration } from '../../base/units.js';
import type { GeoFrame } from '../../vector/frame.js';

/** What `map` takes besides the name and the list. */
export interface MapOptions {
  /** How many batches run at once. The default keeps the workers busy. */
  concurrency?: number;
  /** How many jobs travel together, run one after another and finish together. The default is 1. */
  batchSize?: number;
  /** How often a failed job is tried again, in place of the UDF's own `maxRetries`. */
  maxRetries?: number;
  /** How old a cached result may be. 0 runs each job afresh. */
  cacheMaxAge?: Duration;
  /** Cancels the pool when it aborts. Inside a UDF, so does the call's own signal. */
  signal?: AbortSignal;
}

/** A job is `running` from when it is handed over, though it may yet wait for a worker. */
export type JobState = 'pending' | 'running' | 'succeeded' | 'failed' | 'cancelled';

/** One job, as it was when you asked. */
export interface Job<T = unknown> {
  /** Its place in the list of params. */
  readonly index: number;
  /** A copy of its item in the list. */
  readonly params: Record<string, unknown>;
  /** How far it has come. */
  readonly state: JobState;
  /** What the UDF returned, if it succeeded. */
  readonly value?: T;
  /** Why it failed, or that it was cancelled. */
  readonly error?: Error;
  /** What it logged. A cached result has no lines. */
  readonly logs: readonly string[];
  /** How long it took, with retries and any wait for a worker process. */
  readonly seconds?: number;
}

/** What to do with jobs that failed or were cancelled. */
export interface FailureOptions {
  /** `throw` (the default) throws the first in the list, `skip` leaves them out, `return` puts errors in their place. */
  failures?: 'throw' | 'skip' | 'return';
}

/** The jobs of one `map`. `for await` gives each as it finishes, whether it succeeded or not. */
export interface JobPool<T = unknown> extends AsyncIterable<Job<T>> {
  /** Waits for all jobs, and gives their values in the order of the list. */
  results(options?: { failures?: 'throw' | 'skip' }): Promise<T[]>;
  /** Waits for all jobs. With `failures: 'return'`, an error takes the place of each missing value. */
  results(options: FailureOptions): Promise<(T | Error)[]>;
  /** The values of the jobs that have finished so far, by index. */
  resultsNow(options?: { failures?: 'throw' | 'skip' }): Map<number, T>;
  /** The jobs that have finished so far. With `failures: 'return'`, their errors too. */
  resultsNow(options: FailureOptions): Map<number, T | Error>;
  /** Waits for all jobs, and puts their rows in one frame. A returned failure is a row of `job` and `error`. */
  collect(options?: FailureOptions): Promise<GeoFrame>;
  /** How many jobs are in each state. */
  status(): Record<JobState, number>;
  /** Whether no job is pending or running. */
  done(): boolean;
  /** Whether every job has succeeded. */
  allSucceeded(): boolean;
  /** Whether any job has succeeded so far. */
  anySucceeded(): boolean;
  /** Whether any job has failed so far. A cancelled job has not failed. */
  anyFailed(): boolean;
  /** The errors of the jobs that have failed so far, by index. */
  errors(): Map<number, Error>;
  /** The error of the first job in the list that has failed so far. */
  firstError(): Error | undefined;
  /** The lines that each job logged, in the order of the list. */
  logs(): (readonly string[])[];
  /** The seconds that each job took; undefined for one that has not run to its end. */
  times(): (number | undefined)[];
  /** Seconds from the start until the last job finished, or until now. */
  totalTime(): number;
  /** Each job's params and state, in the order of the list. */
  jobs(): Job<T>[];
  /** Waits until no job is pending or running. It never rejects. */
  wait(): Promise<void>;
  /** Runs the failed and cancelled jobs again. */
  retry(): void;
  /** Drops the pending jobs and aborts the running ones. Finished ones keep their results. */
  cancel(): void;
}
