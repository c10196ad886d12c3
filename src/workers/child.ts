import { type ChildProcess, fork } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { hideSecretFiles, secretVariables } from '../base/secrets.js';
import type { Bundle } from '../udf/bundle.js';
import {
  type Alarm,
  ALARM_FD,
  type Culprit,
  type FromWorker,
  masked,
  type ToWorker,
  type WorkerSettings,
} from './protocol.js';

export interface Death {
  outOfMemory: boolean;
  /** Such as "exit code 1" or "SIGSEGV". */
  how: string;
  /** Whose code ran at the end, if the worker could tell. */
  culprit?: Culprit;
}

export interface ChildEvents {
  message(message: FromWorker): void;
  stalled(culprit: Culprit | undefined): void;
  died(death: Death): void;
}

const STOP_GRACE_MS = 3000;
const SERVER_ONLY_VARIABLES = /^TILEFN_(ADMIN_TOKEN|REDIS_URL|SECRET_.*)$/;
/** Left alone, glibc keeps an arena for each thread, and returns little of what large buffers took. */
const ALLOCATOR_SETTINGS = {
  MALLOC_ARENA_MAX: '2',
  MALLOC_MMAP_THRESHOLD_: String(200 * 2 ** 10),
  MALLOC_TRIM_THRESHOLD_: String(2 ** 20),
};
/** How V8 starts its long report on a full heap. */
const HEAP_REPORT = /<--- Last few GCs|heap out of memory|invalid (table )?size/i;

function onLines(stream: unknown, handle: (line: string) => void): void {
  if (stream)
    createInterface({ input: stream as Readable })
      .on('line', handle)
      .on('error', () => {});
}

/** The server's handle on one worker process. */
export class Child {
  readonly exited: Promise<void>;
  private readonly process: ChildProcess;
  private readonly loaded = new Map<string, string>();
  private outOfMemory = false;
  private culprit: Culprit | undefined;

  constructor(
    private readonly settings: WorkerSettings,
    private readonly events: ChildEvents,
  ) {
    const heapMegabytes = Math.ceil((settings.limits.workerMemory * 0.9) / 2 ** 20);
    const inherited = Object.entries(process.env).filter(([name]) => !SERVER_ONLY_VARIABLES.test(name));
    this.process = fork(new URL('./main.js', import.meta.url), [String(process.pid)], {
      cwd: settings.dir,
      env: { ...ALLOCATOR_SETTINGS, ...Object.fromEntries(inherited) },
      execArgv: [`--max-old-space-size=${heapMegabytes}`, '--max-semi-space-size=8'],
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc', 'pipe'],
    });
    this.process.on('message', (message: FromWorker) => this.pass(message));
    onLines(this.process.stdout, (line) => this.pass({ type: 'log', level: 'info', message: line }));
    onLines(this.process.stderr, (line) => this.onErrorLine(line));
    onLines(this.process.stdio?.[ALARM_FD], (line) => this.onAlarm(line));
    this.exited = this.ending().then((how) =>
      events.died({ how, outOfMemory: this.outOfMemory, culprit: this.culprit }),
    );
    const { dir, stateDir, secretsDir, sources, catalogs, limits } = settings;
    this.send({
      type: 'configure',
      secrets: secretVariables(),
      settings: { dir, stateDir, secretsDir, sources, catalogs, limits },
    });
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  send(message: ToWorker): void {
    // A failed send means that the process is ending, which `died` reports.
    if (this.process.connected) this.process.send(message, () => {});
  }

  ensureLoaded(bundle: Bundle): void {
    if (this.loaded.get(bundle.name) === bundle.hash) return;
    this.loaded.set(bundle.name, bundle.hash);
    this.send({ type: 'load', bundle });
  }

  unload(udf: string): void {
    if (this.loaded.delete(udf)) this.send({ type: 'unload', udf });
  }

  /** Gives `teardown` a moment, then kills. */
  stop(): void {
    this.send({ type: 'stop' });
    const timer = setTimeout(() => this.kill(), STOP_GRACE_MS);
    void this.exited.then(() => clearTimeout(timer));
  }

  kill(): void {
    this.process.kill('SIGKILL');
  }

  /** The worker masks the secrets that it was asked for. The server knows the others, and sees raw output. */
  private pass(message: FromWorker): void {
    if (message.type === 'log' || message.type === 'failed') hideSecretFiles(this.settings);
    this.events.message(masked(message));
  }

  private ending(): Promise<string> {
    return new Promise((resolve) => {
      this.process.on('error', (error) => resolve(error.message));
      this.process.once('exit', (code, signal) => {
        const how = signal ?? `exit code ${code}`;
        // Its last words may still be in the pipes, which a process that it started can hold open.
        const timer = setTimeout(resolve, 100, how);
        this.process.once('close', () => (clearTimeout(timer), resolve(how)));
      });
    });
  }

  private onErrorLine(line: string): void {
    this.outOfMemory ||= HEAP_REPORT.test(line);
    if (line.trim()) this.pass({ type: 'log', level: this.outOfMemory ? 'debug' : 'warn', message: line });
  }

  private onAlarm(line: string): void {
    let alarm: Alarm;
    try {
      alarm = JSON.parse(line) as Alarm;
    } catch {
      return; // Cut short by the end of the process.
    }
    if (alarm.type === 'stalled') return this.events.stalled(alarm.culprit);
    if (alarm.type === 'resumed') return this.events.stalled(undefined);
    if (alarm.type === 'memory') this.outOfMemory = true;
    else this.culprit = alarm.culprit;
  }
}
