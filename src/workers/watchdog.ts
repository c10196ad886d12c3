// A thread in each worker. It goes on while a UDF blocks the main thread, so it can tell the server
// of that, enforce the memory limit, and end the process when the server is gone.
import { writeSync } from 'node:fs';
import { workerData } from 'node:worker_threads';
import type { Alarm, Culprit } from './protocol.js';

export interface WatchdogData {
  /** The main thread counts this up on a timer. */
  heartbeat: Int32Array;
  intervalMs: number;
  serverPid: number;
  maxBytes: number;
  alarmFd: number;
  /** An expression that gives the running `Culprit` on the main thread. */
  culpritExpression: string;
}

const STALLED_AFTER_CHECKS = 3;
/** One call's code can follow another's with no heartbeat between them. */
const ASK_AGAIN_AFTER_CHECKS = 10;

const { heartbeat, intervalMs, serverPid, maxBytes, alarmFd, culpritExpression } = workerData as WatchdogData;

const die = (): void => void process.kill(process.pid, 'SIGKILL');

function raise(alarm: Alarm): void {
  try {
    writeSync(alarmFd, `${JSON.stringify(alarm)}\n`);
  } catch {
    die();
  }
}

function serverIsGone(): boolean {
  try {
    process.kill(serverPid, 0);
    return process.ppid !== serverPid;
  } catch {
    return true;
  }
}

/** The inspector interrupts even a busy loop. Native code does not answer, and then nobody is named. */
async function findCulprit(): Promise<Culprit> {
  const session = new (await import('node:inspector')).Session();
  session.connectToMainThread();
  try {
    return await new Promise((resolve) => {
      setTimeout(resolve, 2 * intervalMs, {});
      session.post(
        'Runtime.evaluate',
        { expression: culpritExpression, returnByValue: true },
        (_error, answer) => resolve((answer?.result.value as Culprit | undefined) ?? {}),
      );
    });
  } finally {
    session.disconnect();
  }
}

let lastBeat = -1;
let missedBeats = 0;
let named: Culprit = {};

async function check(): Promise<void> {
  if (serverIsGone()) die();
  if (process.memoryUsage.rss() > maxBytes) {
    raise({ type: 'memory' });
    die();
  }
  const beat = Atomics.load(heartbeat, 0);
  if (beat !== lastBeat) {
    if (missedBeats >= STALLED_AFTER_CHECKS) raise({ type: 'resumed' });
    [lastBeat, missedBeats] = [beat, 0];
  } else if (++missedBeats % ASK_AGAIN_AFTER_CHECKS === STALLED_AFTER_CHECKS) {
    const culprit = await findCulprit().catch((): Culprit => ({}));
    const isAnother = culprit.udf !== undefined && (culprit.udf !== named.udf || culprit.id !== named.id);
    if (missedBeats === STALLED_AFTER_CHECKS || isAnother)
      raise({ type: 'stalled', culprit: (named = culprit) });
  }
  setTimeout(() => void check(), intervalMs);
}

void check();
