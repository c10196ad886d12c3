import { randomUUID } from 'node:crypto';
import { messageOf } from '../base/errors.js';
import { mask } from '../base/mask.js';
import type { Engine } from '../engine/engine.js';
import type { JobControl } from './tile-walk.js';

interface JobFacts {
  type: 'seed' | 'export';
  name: string;
  output?: string;
  total: number;
}

export interface JobStatus extends JobFacts {
  id: string;
  state: 'queued' | 'running' | 'done' | 'failed' | 'cancelled';
  done: number;
  createdAt: string;
  endedAt?: string;
  result?: object;
  error?: string;
}

interface Job {
  status: JobStatus;
  controller: AbortController;
  ended: Promise<void>;
}

const MAX_ENDED_JOBS = 100;

/** The seeds and exports of one server. They run one at a time, since each keeps every worker busy. */
class BackgroundJobs {
  private readonly jobs = new Map<string, Job>();
  private last = Promise.resolve();

  constructor(private readonly log: Engine['log']) {}

  start(facts: JobFacts, work: (control: JobControl) => Promise<object>): JobStatus {
    const status: JobStatus = {
      id: randomUUID(),
      ...facts,
      state: 'queued',
      done: 0,
      createdAt: new Date().toISOString(),
    };
    const controller = new AbortController();
    const { signal } = controller;
    this.last = this.last.then(async () => {
      if (signal.aborted) return;
      status.state = 'running';
      try {
        status.result = await work({ signal, onProgress: (done) => (status.done = done) });
        this.end(status, 'done');
      } catch (error) {
        if (!signal.aborted) status.error = mask(messageOf(error));
        this.end(status, signal.aborted ? 'cancelled' : 'failed');
      }
    });
    this.jobs.set(status.id, { status, controller, ended: this.last });
    return status;
  }

  list(): JobStatus[] {
    return [...this.jobs.values()].map(({ status }) => status);
  }

  /** Resolves once the job has stopped. */
  async cancel(id: string): Promise<void> {
    const { status, controller, ended } = this.jobs.get(id)!;
    controller.abort();
    if (status.state === 'queued') this.end(status, 'cancelled');
    else if (status.state === 'running') await ended;
  }

  private end(status: JobStatus, state: JobStatus['state']): void {
    Object.assign(status, { state, endedAt: new Date().toISOString() });
    const { id, type, name, error } = status;
    this.log[error ? 'error' : 'info'](
      { job: id, udf: name },
      `The ${type} ${error ? `failed: ${error}` : `is ${state}.`}`,
    );
    const ended = this.list().filter(({ endedAt }) => endedAt);
    for (const old of ended.slice(0, -MAX_ENDED_JOBS)) this.jobs.delete(old.id);
  }
}

const byEngine = new WeakMap<Engine, BackgroundJobs>();

export function backgroundJobsOf(engine: Engine): BackgroundJobs {
  if (!byEngine.has(engine)) byEngine.set(engine, new BackgroundJobs(engine.log));
  return byEngine.get(engine)!;
}
