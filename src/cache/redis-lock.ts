import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { callerLeft } from './flights.js';
import type { Redis } from './redis.js';

/** How long a lock outlives a holder that died. */
const LEASE_MS = 3000;
const HEARTBEAT_MS = 750;
const LONGEST_PAUSE_MS = 100;

const ifMine = (command: string): string =>
  `if redis.call('GET', KEYS[1]) == ARGV[1] then return redis.call(${command}) end`;
const RENEW = ifMine(`'PEXPIRE', KEYS[1], ${LEASE_MS}`);
const RELEASE = ifMine(`'DEL', KEYS[1]`);

export interface LockOptions {
  signal?: AbortSignal;
  /** Milliseconds after which to go ahead without the lock. */
  patience: number;
}

/** Runs `work` under a lock. It only saves effort, so if Redis fails, `work` runs without it. */
export async function withLock<T>(
  redis: Redis,
  name: string,
  { signal, patience }: LockOptions,
  work: () => Promise<T>,
): Promise<T> {
  const [key, holder] = [redis.key('lock', name), randomUUID()];
  const giveUpAt = performance.now() + patience;
  for (let pause = 5; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    if (signal?.aborted) throw callerLeft();
    const answer = await redis.attempt((client) => client.set(key, holder, { NX: true, PX: LEASE_MS }));
    if (answer) break;
    if (answer === undefined || performance.now() > giveUpAt) return work();
    await sleep(pause);
  }
  const send = (script: string): void =>
    void redis.attempt((client) => client.eval(script, { keys: [key], arguments: [holder] }));
  const heartbeat = setInterval(send, HEARTBEAT_MS, RENEW);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    send(RELEASE);
  }
}
