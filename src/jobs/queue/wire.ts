import { deserialize, serialize } from 'node:v8';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { codeOf, messageOf } from '../../base/errors.js';
import { mask } from '../../base/mask.js';
import type { Settings } from '../../base/settings/schema.js';
import type { CallRequest } from '../../engine/engine.js';
import { type Caller, Run } from '../../engine/run-graph.js';
import type { LogLevel } from '../../workers/protocol.js';
import type { Settled } from '../batch.js';

// A producer has a queue of its own for each version of a UDF, and offers it on a channel while it is in use.
// Workers that have that version take jobs from it, and push what they have to say on the queue's reply list.

/** Ends in the version of everything in this file. */
export const prefixOf = ({ redisPrefix }: Settings): string => `${redisPrefix}:jobs:1`;
export const OFFER_MS = 500;
const CLEAN_UP_MS = 2000;

export interface Offer {
  type: 'offer';
  queue: string;
  name: string;
  hash: string;
}

export type Notice = Offer | { type: 'cancel'; queue: string; id: string } | { type: 'end'; queue: string };

interface Order {
  calls: Omit<CallRequest, 'signal' | 'onLog' | 'caller'>[];
  /** The runs that wait for these calls, outermost first, so that a cycle across machines is found. */
  callers: { name: string; key: string; isSetup: boolean }[];
}

export interface Report extends Settled {
  logs: [LogLevel, string][];
}

export type Reply =
  /** With no slots, the worker lacks that version. */
  { type: 'here'; worker: string; slots: number } | { type: 'done'; id: string; reports: Report[] };

export const packOrder = (order: Order): string => serialize(order).toString('base64');
export const unpackOrder = (text: string): Order => deserialize(Buffer.from(text, 'base64'));

export function chainOf(caller: Caller | undefined): Order['callers'] {
  if (!caller) return [];
  const { run, isSetup } = caller;
  return [...chainOf(run.caller), { name: run.name, key: run.key, isSetup }];
}

export function callerFrom(chain: Order['callers']): Caller | undefined {
  return chain.reduce<Caller | undefined>(
    (caller, { name, key, isSetup }) => ({ run: new Run(name, key, caller), isSetup }),
    undefined,
  );
}

/** Channels are common to all databases of a server, and keys are not. */
export const channelOf = (prefix: string, redis: Redis): string => `${prefix}:${redis.options.db ?? 0}`;
export const repliesOf = (prefix: string, queue: string): string => `${prefix}:${queue}:replies`;

/** A Redis that does not know AUTH repeats the password. A refusal by several addresses has only a code. */
export const troubleOf = (error: unknown): string => mask(messageOf(error).trim() || String(codeOf(error)));

/**
 * BullMQ's check would print a warning outside the log for each queue unless Redis is set to `noeviction`.
 * The cache needs eviction, and a job that is lost is sent again.
 */
export const UNCHECKED = { skipVersionCheck: true };

/** Commands wait through an outage. */
export function connect(url: string, onError: (error: Error) => void): Redis {
  const retryStrategy = (tries: number): number => Math.min(100 * tries, 1000);
  // ioredis takes `REDISS://` too, but uses TLS only for the lower case.
  const { href } = new URL(url);
  return new Redis(href, { maxRetriesPerRequest: null, retryStrategy }).on('error', onError);
}

export function openQueue(prefix: string, name: string, connection: Redis): Queue<string> {
  const streams = { events: { maxLen: 100 } };
  // Its errors are those of the connection, which has a listener of its own.
  return new Queue<string>(name, { connection, prefix, streams, ...UNCHECKED }).on('error', () => {});
}

/** Waits for work that is only tidying, but not for a Redis that is away. */
export function briefly(work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, CLEAN_UP_MS);
    void work.catch(() => {}).then(() => resolve(clearTimeout(timer)));
  });
}

/** The producer and each worker do this as they leave, so that the last one removes what the others wrote. */
export async function removeQueue(queue: Queue<string>, redis: Redis): Promise<void> {
  // It fails if another is removing the queue too, and may leave these keys.
  await queue.obliterate({ force: true }).catch(() => {});
  await redis.del(repliesOf(queue.opts.prefix!, queue.name), queue.toKey('meta'), queue.toKey('events'));
  await queue.close();
}
