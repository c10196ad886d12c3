import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { type Alarm, ALARM_FD, type Culprit } from './protocol.js';
import type { WatchdogData } from './watchdog.js';

const INTERVAL_MS = 100;
const CULPRIT_KEY = 'tilefn.culprit';

/** Starts this worker's watchdog, and has the worker say whose code it was when it exits. */
export function supervise(serverPid: number, maxBytes: number, runningNow: () => Culprit): void {
  Object.defineProperty(globalThis, Symbol.for(CULPRIT_KEY), { value: runningNow });
  const heartbeat = new Int32Array(new SharedArrayBuffer(4));
  setInterval(() => Atomics.add(heartbeat, 0, 1), INTERVAL_MS / 2);

  const workerData: WatchdogData = {
    heartbeat,
    intervalMs: INTERVAL_MS,
    serverPid,
    maxBytes,
    alarmFd: ALARM_FD,
    culpritExpression: `globalThis[Symbol.for('${CULPRIT_KEY}')]()`,
  };
  const watchdog = new Worker(new URL('./watchdog.js', import.meta.url), {
    workerData,
    resourceLimits: { maxYoungGenerationSizeMb: 1 },
  });
  // A worker without its watchdog could outlive the server.
  watchdog.on('error', () => process.kill(process.pid, 'SIGKILL'));

  process.on('exit', () => {
    try {
      writeSync(ALARM_FD, `${JSON.stringify({ type: 'exit', culprit: runningNow() } satisfies Alarm)}\n`);
    } catch {
      // The server is gone, so there is nobody to tell.
    }
  });
}
