import { setMaxListeners } from 'node:events';
import { TilefnError } from '../../base/errors.js';
import { toFailure } from '../../base/failure.js';
import { valueOf } from '../../udf/compose/link.js';
import type { Batch, BatchLink, JobResult } from './link.js';
import type { Job, JobState } from './types.js';

export interface Plan extends Omit<Batch, 'paramsList'> {
  concurrency: number | undefined;
  batchSize: number;
  /** Any of them cancels the jobs. */
  signals: AbortSignal[];
}

const NO_LOGS: readonly string[] = Object.freeze([]);

/** Feeds jobs to a link a few at a time, and keeps their states. A job's record is replaced, never changed. */
export class Schedule<T> {
  readonly jobs: Job<T>[];
  readonly counts: Record<JobState, number> = {
    pending: 0,
    running: 0,
    succeeded: 0,
    failed: 0,
    cancelled: 0,
  };
  /** In the order in which they finished. After a retry it also has records that were replaced. */
  readonly finished: Job<T>[] = [];
  readonly startedAt = performance.now();
  finishedAt = this.startedAt;
  private line: number[] = [];
  private next = 0;
  private inFlight = 0;
  /** Unknown until the link has answered once. */
  private width: number | undefined;
  private controller = new AbortController();
  private waiters: (() => void)[] = [];

  constructor(
    private readonly link: BatchLink,
    private readonly plan: Plan,
    paramsList: Record<string, unknown>[],
  ) {
    this.jobs = paramsList.map((params, index) => ({ index, params, state: 'pending', logs: NO_LOGS }));
    this.counts.pending = this.jobs.length;
    this.start(this.jobs);
  }

  get isDone(): boolean {
    return this.counts.pending + this.counts.running === 0;
  }

  /** Resolves when more jobs have finished. */
  progress(): Promise<void> {
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  retry(): void {
    const again = this.jobs.filter(({ error }) => error);
    for (const { index } of again) this.set(index, { state: 'pending' });
    this.start(again);
  }

  readonly cancel = (): void => {
    if (this.isDone) return;
    const error = new TilefnError('cancelled', `The jobs of "${this.plan.name}" were cancelled.`);
    for (const { index, state } of this.jobs) {
      if (state === 'pending' || state === 'running') this.set(index, { state: 'cancelled', error });
    }
    this.controller.abort();
    [this.controller, this.line, this.next, this.inFlight] = [new AbortController(), [], 0, 0];
    this.announce();
  };

  private start(jobs: Job<T>[]): void {
    if (jobs.length === 0) return;
    if (this.plan.signals.some(({ aborted }) => aborted)) return this.cancel();
    for (const signal of this.plan.signals) signal.addEventListener('abort', this.cancel);
    setMaxListeners(0, this.controller.signal);
    for (const { index } of jobs) this.line.push(index);
    if (this.width === undefined) void this.send([]);
    else this.fill();
  }

  private fill(): void {
    while (this.inFlight < this.width! && this.next < this.line.length) {
      const indexes = this.line.slice(this.next, this.next + this.plan.batchSize);
      this.next += indexes.length;
      void this.send(indexes);
    }
  }

  private async send(indexes: number[]): Promise<void> {
    const { name, maxAge, maxRetries, concurrency } = this.plan;
    const { signal } = this.controller;
    this.inFlight++;
    for (const index of indexes) this.set(index, { state: 'running' });
    let results: JobResult[];
    try {
      const paramsList = indexes.map(
        (index) =>
          new Map(Object.entries(this.jobs[index].params).filter(([, value]) => value !== undefined)),
      );
      const reply = await this.link({ name, maxAge, maxRetries, paramsList }, signal);
      this.width = Math.min(concurrency ?? reply.concurrency.usual, reply.concurrency.most);
      results = reply.results;
    } catch (error) {
      const failure = toFailure(error);
      // The call that made this pool has ended.
      if (failure.kind === 'cancelled' && !signal.aborted) this.cancel();
      this.width ??= 1;
      results = indexes.map(() => ({ failure, logs: [], files: {}, udfs: {} }));
      // A link that throws at once must not make this recurse once for each job.
      await Promise.resolve();
    }
    if (signal.aborted) return;
    this.inFlight--;
    indexes.forEach((index, at) => this.finish(index, results[at]));
    this.fill();
    this.announce();
  }

  private finish(index: number, result: JobResult): void {
    const { logs, seconds } = result;
    try {
      this.set(index, { state: 'succeeded', value: valueOf(result) as T, logs, seconds });
    } catch (error) {
      this.set(index, { state: 'failed', error: error as Error, logs, seconds });
    }
  }

  private set(index: number, change: Partial<Job<T>> & { state: JobState }): void {
    const { params, state } = this.jobs[index];
    this.counts[state]--;
    this.counts[change.state]++;
    this.jobs[index] = { index, params, logs: NO_LOGS, ...change };
    if (change.state !== 'pending' && change.state !== 'running') this.finished.push(this.jobs[index]);
  }

  private announce(): void {
    this.finishedAt = performance.now();
    if (this.isDone) for (const signal of this.plan.signals) signal.removeEventListener('abort', this.cancel);
    for (const wake of this.waiters.splice(0)) wake();
  }
}
