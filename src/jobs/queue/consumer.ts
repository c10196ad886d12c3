import { randomUUID } from 'node:crypto';
import { serialize } from 'node:v8';
import { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { occasionalWarning } from '../../base/log.js';
import type { CallRequest, Engine } from '../../engine/engine.js';
import { localConcurrency, runBatch } from '../batch.js';
import { localDispatcher } from '../dispatcher.js';
import { MAX_LOG_LINES, mapService } from '../map/service.js';
import {
  briefly,
  callerFrom,
  channelOf,
  connect,
  type Notice,
  type Offer,
  openQueue,
  prefixOf,
  removeQueue,
  repliesOf,
  type Reply,
  type Report,
  troubleOf,
  UNCHECKED,
  unpackOrder,
} from './wire.js';

interface Served {
  /** Missing if this machine lacks that version of the UDF. */
  worker?: Worker<string>;
  running: Map<string, AbortController>;
  /** Runs out when the producer has died. */
  silence: NodeJS.Timeout;
}

const PRODUCER_SILENCE_MS = 30_000;
const REPLIES_KEPT_SECONDS = 120;
/** The jobs of a dead worker go to another within about 10 s. */
const STALLS = { lockDuration: 5000, stalledInterval: 2000, maxStalledCount: 3 };

/** Takes jobs from every producer whose UDF is the same as this engine's. */
export class Consumer {
  private readonly id = randomUUID();
  private readonly prefix: string;
  private readonly redis: Redis;
  private readonly listener: Redis;
  private readonly served = new Map<string, Served>();
  private readonly warn: (error: unknown) => void;
  private isClosing = false;

  constructor(
    private readonly engine: Engine,
    url: string,
  ) {
    // A job's own jobs stay here: if they queued, waiting parents could fill every slot.
    engine.services.set('map', mapService(engine, localDispatcher(engine)));
    const warn = occasionalWarning(engine.log);
    this.warn = (error) => warn(`Trouble with the job queue in Redis; trying on: ${troubleOf(error)}`);
    this.prefix = prefixOf(engine.settings);
    this.redis = connect(url, this.warn);
    this.listener = connect(url, this.warn);
  }

  /** Resolves once Redis is reached. */
  async start(): Promise<void> {
    this.listener.on('message', (_channel, text) => {
      this.hear(text).catch(this.warn);
    });
    await this.listener.subscribe(channelOf(this.prefix, this.listener)).catch((error: unknown) => {
      throw new Error(`Redis refused this worker (${troubleOf(error)}). Check redisUrl.`);
    });
  }

  /** Takes no more jobs, and lets those in hand end. */
  async close(): Promise<void> {
    this.isClosing = true;
    const isAway = this.redis.status !== 'ready';
    const closed = Promise.all(Array.from(this.served.values(), ({ worker }) => worker?.close(isAway)));
    await (isAway ? briefly(closed) : closed);
    for (const { silence } of this.served.values()) clearTimeout(silence);
    this.listener.disconnect();
    this.redis.disconnect();
  }

  private async hear(text: string): Promise<void> {
    const notice = JSON.parse(text) as Notice;
    const { queue } = notice;
    if (notice.type === 'end') return this.leave(queue);
    if (notice.type === 'cancel') return this.served.get(queue)?.running.get(notice.id)?.abort();
    const { worker, silence } = this.served.get(queue) ?? this.serve(notice);
    silence.refresh();
    await this.reply(queue, { type: 'here', worker: this.id, slots: worker?.concurrency ?? 0 });
  }

  private serve({ queue, name, hash }: Offer): Served {
    const silence = setTimeout(() => this.leave(queue).catch(this.warn), PRODUCER_SILENCE_MS).unref();
    const served: Served = { running: new Map(), silence };
    this.served.set(queue, served);
    if (this.engine.registry.loaded(name)?.hash !== hash) {
      this.engine.log.warn(
        { udf: name },
        `Leaving the jobs of "${name}" to others: the copy here is missing, broken or different.`,
      );
    } else if (!this.isClosing) {
      const options = {
        connection: this.redis,
        prefix: this.prefix,
        concurrency: localConcurrency(this.engine),
      };
      served.worker = new Worker<string>(queue, ({ id, data }) => this.work(queue, served, id!, data), {
        ...options,
        ...STALLS,
        ...UNCHECKED,
      });
      served.worker.on('error', (error) => this.served.has(queue) && this.warn(error));
    }
    return served;
  }

  private async work(queue: string, { running }: Served, id: string, order: string): Promise<void> {
    if (!this.served.has(queue)) return;
    const { calls, callers } = unpackOrder(order);
    const controller = new AbortController();
    const logs = calls.map((): Report['logs'] => []);
    const requests = calls.map((call, at): CallRequest => ({
      ...call,
      caller: callerFrom(callers),
      signal: () => controller.signal,
      onLog: (level, line) => void (logs[at].length < MAX_LOG_LINES && logs[at].push([level, line])),
    }));
    running.set(id, controller);
    const settled = await runBatch(this.engine, requests);
    running.delete(id);
    if (controller.signal.aborted) return;
    // Before the job completes, so that a death in between repeats it and does not lose it.
    await this.reply(queue, {
      type: 'done',
      id,
      reports: settled.map((one, at) => ({ ...one, logs: logs[at] })),
    });
  }

  private async reply(queue: string, reply: Reply): Promise<void> {
    const key = repliesOf(this.prefix, queue);
    await this.redis.multi().rpush(key, serialize(reply)).expire(key, REPLIES_KEPT_SECONDS).exec();
  }

  private async leave(queue: string): Promise<void> {
    const served = this.served.get(queue);
    if (!served) return;
    this.served.delete(queue);
    clearTimeout(served.silence);
    for (const controller of served.running.values()) controller.abort();
    await served.worker?.close();
    await removeQueue(openQueue(this.prefix, queue, this.redis), this.redis);
  }
}
