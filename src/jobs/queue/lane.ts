import { randomUUID } from 'node:crypto';
import { deserialize } from 'node:v8';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { TilefnError } from '../../base/errors.js';
import { callerLeft } from '../../cache/flights.js';
import {
  briefly,
  channelOf,
  connect,
  type Notice,
  OFFER_MS,
  openQueue,
  removeQueue,
  repliesOf,
  type Reply,
  type Report,
  troubleOf,
} from './wire.js';

interface Pending {
  order: string;
  sends: number;
  /** At how many checks in a row Redis did not have it. */
  misses: number;
  resolve(reports: Report[]): void;
  reject(error: Error): void;
}

// Time is counted in offers, so that a pause of this process is not taken for the silence of workers.
const ticks = (seconds: number): number => (seconds * 1000) / OFFER_MS;
const [FIRST_WORKER_WAIT, NEXT_WORKER_WAIT, IDLE_KEPT, CHECK_EVERY] = [5, 20, 3, 2].map(ticks);
const MAX_SENDS = 3;

const unavailable = (why: string): TilefnError => new TilefnError('unavailable', why, { retryAfter: 5 });

/** A producer's queue for one version of one UDF. It closes when it has been idle for a while. */
export class Lane {
  private readonly queue: Queue<string>;
  private readonly redis: Redis;
  private readonly listener: Redis;
  private readonly pending = new Map<string, Pending>();
  private readonly workers = new Map<string, { slots: number; heardAt: number }>();
  private readonly timer: NodeJS.Timeout;
  private now = 0;
  private usedAt = 0;
  private givesUpAt = FIRST_WORKER_WAIT;
  private lastId = 0;
  private redisTrouble = 'no answer';
  private closing: Promise<void> | undefined;

  constructor(
    url: string,
    private readonly prefix: string,
    private readonly udf: { name: string; hash: string },
    private readonly onIdle: () => void,
  ) {
    this.redis = connect(url, (error) => (this.redisTrouble = troubleOf(error)));
    this.listener = connect(url, () => {});
    this.queue = openQueue(prefix, randomUUID(), this.redis);
    this.redis.on('ready', () => this.offer());
    this.timer = setInterval(() => this.tick(), OFFER_MS);
    void this.listen();
  }

  get slots(): number {
    return [...this.workers.values()].reduce((sum, { slots }) => sum + slots, 0);
  }

  send(order: string, signal: AbortSignal | undefined): Promise<Report[]> {
    const id = `job-${++this.lastId}`;
    const cancel = (): void => {
      this.pending.get(id)?.reject(callerLeft());
      this.withdraw(id);
    };
    this.usedAt = this.now;
    return new Promise<Report[]>((resolve, reject) => {
      if (signal?.aborted) throw callerLeft();
      if (this.now >= this.givesUpAt) throw this.whyUnserved();
      signal?.addEventListener('abort', cancel);
      const job = { order, sends: 0, misses: 0, resolve, reject };
      this.pending.set(id, job);
      this.add(id, job);
    }).finally(() => {
      this.pending.delete(id);
      signal?.removeEventListener('abort', cancel);
    });
  }

  close(): Promise<void> {
    return (this.closing ??= this.leave());
  }

  private async leave(): Promise<void> {
    clearInterval(this.timer);
    for (const job of this.pending.values()) job.reject(unavailable('The server is stopping.'));
    this.listener.disconnect();
    this.publish({ type: 'end', queue: this.queue.name });
    if (this.redis.status === 'ready') await briefly(removeQueue(this.queue, this.redis));
    this.redis.disconnect();
  }

  private add(id: string, job: Pending): void {
    job.sends++;
    job.misses = 0;
    this.queue
      .add(this.udf.name, job.order, { jobId: id, removeOnComplete: true, removeOnFail: true })
      .catch((error: unknown) =>
        job.reject(unavailable(`Redis refused the job (${troubleOf(error)}). Check redisUrl.`)),
      );
  }

  private withdraw(id: string): void {
    // A job that a worker holds cannot be removed, so the worker is told.
    const tell = (): void => this.publish({ type: 'cancel', queue: this.queue.name, id });
    this.queue.remove(id).then((removed) => removed || tell(), tell);
  }

  private publish(notice: Notice): void {
    if (this.redis.status !== 'ready') return;
    this.redis.publish(channelOf(this.prefix, this.redis), JSON.stringify(notice)).catch(() => {});
  }

  private offer(): void {
    if (!this.closing) this.publish({ type: 'offer', queue: this.queue.name, ...this.udf });
  }

  private async listen(): Promise<void> {
    while (!this.closing) {
      try {
        const popped = await this.listener.blpopBuffer(repliesOf(this.prefix, this.queue.name), 5);
        if (popped) this.hear(deserialize(popped[1]));
      } catch {
        // The job of a reply that was lost is sent again.
        await new Promise((resume) => setTimeout(resume, OFFER_MS).unref());
      }
    }
  }

  private hear(reply: Reply): void {
    // A job that ran twice finds nobody waiting the second time.
    if (reply.type === 'done') this.pending.get(reply.id)?.resolve(reply.reports);
    else this.workers.set(reply.worker, { slots: reply.slots, heardAt: this.now });
    if (reply.type === 'done' || reply.slots > 0) this.givesUpAt = this.now + NEXT_WORKER_WAIT;
  }

  private tick(): void {
    this.now++;
    if (this.pending.size > 0) this.usedAt = this.now;
    if (this.now - this.usedAt > IDLE_KEPT) return this.onIdle();
    for (const [id, { heardAt }] of this.workers) {
      if (this.now - heardAt > FIRST_WORKER_WAIT) this.workers.delete(id);
    }
    this.offer();
    for (const [id, job] of this.pending) {
      if (this.now >= this.givesUpAt) {
        job.reject(this.whyUnserved());
        this.withdraw(id);
      } else if (this.now % CHECK_EVERY === 0 && this.redis.status === 'ready') {
        this.resendIfLost(id, job).catch(() => {});
      }
    }
  }

  /** Redis may have restarted or evicted the job, or its reply may have been lost with a connection. */
  private async resendIfLost(id: string, job: Pending): Promise<void> {
    const isKnown = await this.redis.exists(this.queue.toKey(id));
    job.misses = isKnown ? 0 : job.misses + 1;
    if (job.misses < 2 || !this.pending.has(id) || this.closing) return;
    if (job.sends < MAX_SENDS) this.add(id, job);
    else
      job.reject(unavailable(`The job was lost ${MAX_SENDS} times. See the logs of the workers and Redis.`));
  }

  private whyUnserved(): TilefnError {
    const { name } = this.udf;
    if (this.redis.status !== 'ready')
      return unavailable(`Jobs need Redis, which cannot be reached (${this.redisTrouble}). Check redisUrl.`);
    return unavailable(
      this.workers.size > 0
        ? `No worker has this version of the UDF "${name}". Give the workers the same files, and restart them.`
        : `No worker is running to take the jobs of "${name}". Start one with the same redisUrl: tilefn worker`,
    );
  }
}
