import { TilefnError } from '../base/errors.js';
import type { Settings } from '../base/settings/schema.js';
import { timerDelay } from '../base/units.js';
import { callerLeft } from '../cache/flights.js';
import type { Bundle } from '../udf/bundle.js';
import { type Call, type CallOptions, USUAL_GROUP } from './call.js';
import { Crashes } from './crashes.js';
import type { ResultOf, Task } from './protocol.js';
import { crowded, Queue } from './queue.js';
import { Worker, type WorkerEvents } from './worker.js';

const SPARE_KEPT_MS = 5000;
const MIN_QUEUE_SECONDS = 30;
const FAILED_STARTS_BEFORE_REFUSING = 3;
/** Node itself needs more, and with a tiny heap some versions crash before they can say so. */
const HOPELESS_MEMORY = 32 * 2 ** 20;

const unavailable = (why: string): TilefnError => new TilefnError('unavailable', why, { retryAfter: 1 });

/**
 * Hands calls to `settings.workers` processes. While a UDF blocks them all, a few spare ones start
 * for the other UDFs, and stop again soon after.
 */
export class Pool {
  private readonly workers = new Set<Worker>();
  private readonly queue = new Queue();
  private readonly shrinkTimer = setInterval(() => this.shrink(), 1000).unref();
  private startTimer: NodeJS.Timeout | undefined;
  private readonly crashes = new Crashes();
  private restarts = 0;
  private failedStarts = 0;
  private sparesNeededAt = 0;
  private closed = false;

  constructor(
    private readonly settings: Settings,
    private readonly events: Pick<WorkerEvents, 'log' | 'answer'>,
  ) {
    this.grow();
  }

  run<T extends Task>(bundle: Bundle, task: T, options: CallOptions): Promise<ResultOf<T>> {
    return new Promise((resolve, reject) => {
      const { signal } = options;
      const settle =
        (answer: (value: never) => void) =>
        (value: unknown): void => {
          call.settled = true;
          signal?.removeEventListener('abort', leave);
          if (this.queue.remove(call)) clearTimeout(call.timer);
          answer(value as never);
        };
      const leave = (): void => {
        call.reject(callerLeft());
        for (const worker of this.workers) worker.abort(call);
      };
      const call: Call = {
        ...options,
        bundle,
        task,
        group: USUAL_GROUP,
        mishaps: 0,
        openAsks: 0,
        started: false,
        settled: false,
        resolve: settle((result) => {
          this.crashes.worked(call);
          resolve(result);
        }),
        reject: settle((error: unknown) => {
          if (error instanceof TilefnError && error.details.reason === 'crashed') this.onCrash(call);
          reject(error);
        }),
      };
      if (signal?.aborted) return reject(callerLeft());
      if (this.queue.lengthOfLine(call) >= this.settings.limits.queueLength) return reject(crowded());
      const refusal = this.crashes.refusal(call);
      if (refusal) return reject(refusal);
      this.crashes.admit(call);
      signal?.addEventListener('abort', leave);
      this.enqueue(call);
      this.dispatch();
    });
  }

  /** Has every worker tear the UDF down. */
  unload(udf: string): void {
    this.crashes.forget(udf);
    for (const worker of this.workers) worker.child.unload(udf);
  }

  get queued(): number {
    return this.queue.length;
  }

  census(): { pids: (number | undefined)[]; running: number; stalled: number; restarts: number } {
    const workers = [...this.workers];
    return {
      pids: workers.map(({ child }) => child.pid),
      running: workers.reduce((sum, { calls }) => sum + calls.size, 0),
      stalled: workers.filter(({ stalledBy }) => stalledBy).length,
      restarts: this.restarts,
    };
  }

  async close(): Promise<void> {
    this.closed = true;
    clearInterval(this.shrinkTimer);
    clearTimeout(this.startTimer);
    const workers = [...this.workers];
    const calls = [...this.queue.all(), ...workers.flatMap((worker) => [...worker.calls.values()])];
    for (const call of calls) call.reject(unavailable('The server is stopping.'));
    for (const worker of workers) {
      for (const call of worker.calls.values()) worker.abort(call);
      worker.stop();
    }
    await Promise.all(workers.map((worker) => worker.child.exited));
  }

  /** What waits already would each cost a worker too. */
  private onCrash(call: Call): void {
    this.crashes.crashed(call);
    for (const waiting of this.queue.all()) {
      const refusal = waiting.bundle.name === call.bundle.name && this.crashes.refusal(waiting);
      if (refusal) waiting.reject(refusal);
    }
  }

  private enqueue(call: Call): void {
    if (call.settled) return;
    if (this.closed) return call.reject(unavailable('The server is stopping.'));
    const seconds = Math.max(call.timeout, MIN_QUEUE_SECONDS);
    const giveUp = (): void => call.reject(crowded(`No worker became free within ${seconds} s.`));
    call.timer = setTimeout(giveUp, timerDelay(seconds));
    this.queue.add(call);
  }

  private dispatch(): void {
    for (let sent = true; sent && this.queue.length > 0;) {
      // Calls that run again need an empty worker, which they would never get under load if they came last.
      const heads = this.queue.heads().sort((a, b) => Math.sign(b.group) - Math.sign(a.group));
      sent = heads.some((call) => {
        const worker = this.workerFor(call);
        if (worker && this.queue.remove(call)) worker.send(call);
        return worker !== undefined;
      });
    }
    this.grow();
  }

  private workerFor(call: Call): Worker | undefined {
    if (this.workersStalledBy(call) >= this.settings.workers) return undefined;
    let best: Worker | undefined;
    for (const worker of this.workers) {
      if (worker.hasRoomFor(call) && (!best || worker.calls.size < best.calls.size)) best = worker;
    }
    return best;
  }

  private workersStalledBy({ bundle, task }: Call): number {
    // A new version must be able to load while the old one spins.
    if (task.op === 'describe') return 0;
    let count = 0;
    for (const { stalledBy, state } of this.workers)
      if (stalledBy?.udf === bundle.name && state === 'ready') count++;
    return count;
  }

  private serving(): Worker[] {
    return [...this.workers].filter(({ state }) => state === 'starting' || state === 'ready');
  }

  private grow(): void {
    if (this.closed || this.startTimer) return;
    const serving = this.serving();
    const { workers: size } = this.settings;
    const needsSpare = (call: Call): boolean =>
      this.workersStalledBy(call) === 0 &&
      !serving.some((worker) => worker.state === 'starting' || worker.mayResumeSoon || worker.suits(call));
    if (serving.length >= size && !(serving.length < 2 * size + 2 && this.queue.heads().some(needsSpare)))
      return;
    if (serving.length >= size) this.sparesNeededAt = Date.now();
    this.startWorker();
    this.grow();
  }

  private startWorker(): void {
    let wasUsed = false;
    const worker: Worker = new Worker(this.settings, {
      ...this.events,
      handBack: (call) => this.enqueue(call),
      changed: () => {
        if (!wasUsed && worker.calls.size > 0) [wasUsed, this.failedStarts] = [true, 0];
        this.dispatch();
      },
      died: ({ how, outOfMemory }, wasExpected) => {
        this.workers.delete(worker);
        if (!wasExpected || worker.killedFor) this.restarts++;
        const lacksMemory = outOfMemory || this.settings.limits.workerMemory < HOPELESS_MEMORY;
        if (!wasUsed && !wasExpected) this.backOff(lacksMemory ? 'limits.workerMemory is too low' : how);
        this.dispatch();
      },
    });
    this.workers.add(worker);
  }

  private backOff(how: string): void {
    if (this.closed) return;
    if (++this.failedStarts >= FAILED_STARTS_BEFORE_REFUSING && this.workers.size === 0) {
      for (const call of this.queue.all())
        call.reject(unavailable(`Workers cannot start (${how}). See the log.`));
    }
    const retry = (): void => {
      this.startTimer = undefined;
      this.dispatch();
    };
    this.startTimer ??= setTimeout(retry, Math.min(5000, 25 * 2 ** this.failedStarts));
  }

  private shrink(): void {
    const serving = this.serving();
    if (serving.some(({ stalledBy }) => stalledBy)) this.sparesNeededAt = Date.now();
    if (serving.length <= this.settings.workers || Date.now() - this.sparesNeededAt < SPARE_KEPT_MS) return;
    (serving.findLast(({ calls }) => calls.size === 0) ?? serving.at(-1)!).drain();
  }
}
