import { checkOptions } from '../../base/suggest.js';
import { collectJobs } from './collect.js';
import type { Schedule } from './schedule.js';
import type { FailureOptions, Job, JobPool } from './types.js';

function failureRule(method: string, options: FailureOptions = {}): FailureOptions['failures'] {
  checkOptions(method, options, ['failures']);
  const { failures = 'throw' } = options;
  if (!['throw', 'skip', 'return'].includes(failures))
    throw new TypeError(`The failures option of ${method} must be 'throw', 'skip' or 'return'.`);
  return failures;
}

/** What users see of a schedule. */
export function poolOf<T>(schedule: Schedule<T>): JobPool<T> {
  const { jobs, counts, finished } = schedule;
  const hasFailed = ({ state }: Job): boolean => state === 'failed';
  const outcomeOf = ({ error, value }: Job<T>): T => (error ?? value) as T;
  const wait = async (): Promise<void> => {
    while (!schedule.isDone) await schedule.progress();
  };
  const finishedJobs = (rule: FailureOptions['failures']): Job<T>[] => {
    // A failure that made the user cancel the rest says more than the cancelling does.
    const first = rule === 'throw' && (jobs.find(hasFailed) ?? jobs.find(({ error }) => error));
    if (first) throw first.error;
    return jobs.filter(({ state, error }) => state === 'succeeded' || (error && rule === 'return'));
  };
  const allJobs = async (method: string, options?: FailureOptions): Promise<Job<T>[]> => {
    const rule = failureRule(method, options);
    await wait();
    return finishedJobs(rule);
  };
  return {
    results: async (options?: FailureOptions) => (await allJobs('results', options)).map(outcomeOf),
    resultsNow: (options?: FailureOptions) =>
      new Map(finishedJobs(failureRule('resultsNow', options)).map((job) => [job.index, outcomeOf(job)])),
    collect: async (options) => collectJobs(await allJobs('collect', options)),
    status: () => ({ ...counts }),
    done: () => schedule.isDone,
    allSucceeded: () => counts.succeeded === jobs.length,
    anySucceeded: () => counts.succeeded > 0,
    anyFailed: () => counts.failed > 0,
    errors: () => new Map(jobs.filter(hasFailed).map(({ index, error }) => [index, error!])),
    firstError: () => jobs.find(hasFailed)?.error,
    logs: () => jobs.map(({ logs }) => logs),
    times: () => jobs.map(({ seconds }) => seconds),
    totalTime: () =>
      ((schedule.isDone ? schedule.finishedAt : performance.now()) - schedule.startedAt) / 1000,
    jobs: () => [...jobs],
    wait,
    retry: () => schedule.retry(),
    cancel: schedule.cancel,
    async *[Symbol.asyncIterator]() {
      for (let at = 0; at < finished.length || !schedule.isDone;) {
        if (at === finished.length) await schedule.progress();
        else if (jobs[finished[at++].index] === finished[at - 1]) yield finished[at - 1];
      }
    },
  };
}
