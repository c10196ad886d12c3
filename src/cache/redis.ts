import { unescape } from 'node:querystring';
import type { RedisClientType } from '@keyv/redis';
import { codeOf, messageOf } from '../base/errors.js';
import type { Logger } from '../base/log.js';

export type RedisClient = RedisClientType;

/** A Redis that owes an answer and gives none for this long counts as down. */
const SILENCE_MS = 500;
const CONNECT_MS = 3000;
const RETRY_MS = 500;
/** Faults that follow each other more closely than this are one incident, with one warning. */
const INCIDENT_GAP_MS = 60_000;

class Silence extends Error {}

/** Settles as `work` does, or fails once `ms` have passed since both its start and `since()`. */
function unlessSilent<T>(work: Promise<T>, ms: number, since = (): number => 0): Promise<T> {
  return new Promise((resolve, reject) => {
    let isSettled = false;
    // After a stall of our own, timers run before the socket is read. The answer may be waiting there.
    const check = (): void =>
      void setImmediate(() => {
        if (isSettled) return;
        if (performance.now() - since() < ms) timer.refresh();
        else reject(new Silence(`no answer in ${ms} ms`));
      });
    const timer = setTimeout(check, ms);
    work.then(resolve, reject).finally(() => {
      isSettled = true;
      clearTimeout(timer);
    });
  });
}

/** One connection that never makes a caller wait for a Redis that is down, and reconnects by itself. */
export class Redis {
  /** Its host and port, which are safe to show. */
  readonly address: string;
  private client: RedisClient | undefined;
  private socket = new AbortController();
  private readonly started: Promise<unknown>;
  private readonly pending = new Set<Promise<unknown>>();
  private connecting: Promise<void> | undefined;
  private retry: NodeJS.Timeout | undefined;
  private answeredAt = 0;
  private faultAt = -Infinity;
  private isClosed = false;

  constructor(
    private readonly url: string,
    private readonly prefix: string,
    private readonly log: Logger,
  ) {
    this.address = new URL(url).host;
    // The first commands wait for the first attempt, though not for long.
    this.started = import('@keyv/redis').then(() => unlessSilent(this.connect(), SILENCE_MS)).catch(() => {});
  }

  /** The full name of a key: `redis.key('lock', id)` is `tilefn:lock:id`. */
  key(...parts: string[]): string {
    return [this.prefix, ...parts].join(':');
  }

  /** Runs one quick command. Undefined if Redis is down, silent or refuses, which is logged here. */
  async attempt<T>(command: (client: RedisClient) => Promise<T>): Promise<T | undefined> {
    const answer = this.send(command);
    this.pending.add(answer);
    return answer.finally(() => this.pending.delete(answer));
  }

  async close(): Promise<void> {
    await Promise.all(this.pending);
    this.isClosed = true;
    this.hangUp();
  }

  /** For a command that would rather wait than fail: lets a slow first connection come about. */
  async connected(): Promise<void> {
    await this.started;
    await this.connecting;
  }

  private async send<T>(command: (client: RedisClient) => Promise<T>): Promise<T | undefined> {
    await this.started;
    const { client } = this;
    if (!client) return undefined;
    try {
      const answer = await unlessSilent(command(client), SILENCE_MS, () => this.answeredAt);
      this.answeredAt = performance.now();
      return answer;
    } catch (error) {
      if (client !== this.client) return undefined;
      if (error instanceof Silence || !client.isReady) this.lose(error);
      else this.warn(error);
      return undefined;
    }
  }

  private connect(): Promise<void> {
    return (this.connecting = this.open().catch((error: unknown) => this.lose(error)));
  }

  private async open(): Promise<void> {
    const { createClient } = await import('@keyv/redis');
    if (this.isClosed) return;
    this.socket = new AbortController();
    const client: RedisClient = createClient({
      url: this.url,
      disableOfflineQueue: true,
      socket: { reconnectStrategy: false, connectTimeout: CONNECT_MS, signal: this.socket.signal },
    });
    client.on('error', (error) => client === this.client && this.lose(error));
    await unlessSilent(
      client.connect().then(() => client.ping()),
      CONNECT_MS,
    );
    if (this.isClosed) return;
    this.client = client;
    if (this.faultAt > -Infinity) this.log.info(`Redis at ${this.address} is back.`);
    this.faultAt = -Infinity;
  }

  private hangUp(): void {
    const { client } = this;
    this.client = undefined;
    clearTimeout(this.retry);
    if (client?.isOpen) client.destroy();
    else this.socket.abort();
  }

  private lose(error: unknown): void {
    if (this.isClosed) return;
    this.hangUp();
    this.warn(error);
    this.retry = setTimeout(() => void this.connect(), RETRY_MS).unref();
  }

  private warn(error: unknown): void {
    const isNew = performance.now() - this.faultAt > INCIDENT_GAP_MS;
    this.faultAt = performance.now();
    if (!isNew) return;
    const why = this.withoutPassword(messageOf(error) || String(codeOf(error)));
    this.log.warn(`Redis at ${this.address} is failing, so results may be computed again: ${why}`);
  }

  /** A server that does not know a command repeats its arguments in the error. */
  private withoutPassword(text: string): string {
    const { password } = new URL(this.url);
    if (password === '') return text;
    return text.replaceAll(password, '***').replaceAll(unescape(password), '***');
  }
}
