import { TilefnError } from '../base/errors.js';
import { fromFailure } from '../base/failure.js';
import { timerDelay } from '../base/units.js';
import { explain, judge, MAX_MISHAPS } from './blame.js';
import { type Call, isBlamed } from './call.js';
import { Child, type Death } from './child.js';
import { type Answerer, Desk } from './desk.js';
import type { Culprit, FromWorker, LogLevel, WorkerSettings } from './protocol.js';

/** Enough that a worker never idles between calls, and few enough that none waits behind a slow one. */
const MAX_UNSTARTED = 2;
/** Calls of one UDF that may wait on I/O in one worker. */
const MAX_CALLS_OF_A_UDF = 32;
/** A first call often stalls this long while code loads, and a spare worker would only slow it further. */
const BRIEF_STALL_MS = 300;
/** How long a stall may hold up the running calls of other UDFs. */
const MOVE_AFTER_MS = 600;
/** Longer for the stalling UDF's own calls, which are likely to be as heavy wherever they run. */
const MOVE_OWN_AFTER_MS = 5000;
/** How long a call may take to heed its signal after the timeout. */
const ABORT_GRACE_MS = 500;

export interface WorkerEvents {
  /** Something happened that may let a waiting call start. */
  changed(): void;
  /** The call must go to another worker. */
  handBack(call: Call): void;
  died(death: Death, wasExpected: boolean): void;
  answer: Answerer;
  log(level: LogLevel, message: string, udf: string | undefined): void;
}

let lastId = 0;

/** One worker and its calls: their timeouts, and who pays when it stalls or dies. */
export class Worker {
  state: 'starting' | 'ready' | 'draining' | 'ending' = 'starting';
  /** Set while its main thread is blocked. */
  stalledBy: Culprit | undefined;
  /** Whether its stall has only just begun. */
  mayResumeSoon = false;
  /** Set once the server has killed it. */
  killedFor: Culprit | undefined;
  readonly child: Child;
  readonly calls = new Map<number, Call>();
  private readonly desk: Desk;
  /** The timeouts of calls that went to another worker. One may have begun here before it heard of that. */
  private readonly handedBack = new Map<number, number>();
  private unstarted = 0;
  private stallTimers: NodeJS.Timeout[] = [];

  constructor(
    private readonly settings: WorkerSettings & { timeout: number },
    private readonly events: WorkerEvents,
  ) {
    this.desk = new Desk(events.answer, (message) => this.child.send(message));
    this.child = new Child(settings, {
      message: (message) => this.onMessage(message),
      stalled: (culprit) => this.onStall(culprit),
      died: (death) => this.onDeath(death),
    });
  }

  /** Whether it could take `call`, now or after the calls that it has been sent have started. */
  suits(call: Call): boolean {
    if (this.state !== 'ready' || this.stalledBy) return false;
    for (const other of this.calls.values()) {
      if (other.group === call.group) return true;
      if (other.openAsks === 0) return false;
    }
    return true;
  }

  hasRoomFor(call: Call): boolean {
    if (this.unstarted >= MAX_UNSTARTED || !this.suits(call)) return false;
    let same = 0;
    for (const other of this.calls.values())
      if (other.bundle.name === call.bundle.name && other.openAsks === 0) same++;
    return same < MAX_CALLS_OF_A_UDF;
  }

  send(call: Call): void {
    const id = ++lastId;
    this.calls.set(id, call);
    this.unstarted++;
    this.child.ensureLoaded(call.bundle);
    this.child.send({ type: 'call', id, udf: call.bundle.name, task: call.task });
  }

  /** Tells a call that nobody waits for it. It keeps its place, and its timeout, until it ends. */
  abort(call: Call): void {
    for (const [id, held] of this.calls) {
      if (held !== call) continue;
      // A version that was replaced while it loaded is worth no wait.
      if (call.task.op === 'describe' && isBlamed(this.stalledBy, id, call)) this.kill({ id });
      else this.child.send({ type: 'abort', id, timedOut: false });
    }
  }

  /** Takes no more calls, and stops after the last. */
  drain(): void {
    this.state = 'draining';
    if (this.calls.size === 0) this.stop();
  }

  stop(): void {
    this.state = 'ending';
    if (this.stalledBy) this.child.kill();
    else this.child.stop();
  }

  private onMessage(message: FromWorker): void {
    const id = 'id' in message ? message.id : undefined;
    const call = id === undefined ? undefined : this.calls.get(id);
    if (message.type === 'log') {
      // What `setup` logs belongs to every call that waits for it.
      for (const [heldId, held] of this.calls)
        if (held.started && isBlamed(message, heldId, held)) held.onLog?.(message.level, message.message);
      return this.events.log(message.level, message.message, message.udf);
    }
    if (message.type === 'ask') {
      const waiting = [...this.calls].filter(
        ([heldId, held]) => held.started && isBlamed(message.question, heldId, held),
      );
      this.desk.take(
        message.askId,
        message.question,
        waiting.map(([, held]) => held),
      );
    } else if (message.type === 'withdraw') {
      this.desk.withdraw(message.askId);
    } else if (message.type === 'ready') {
      if (this.state === 'starting') this.state = 'ready';
    } else if (!call) {
      if (message.type !== 'started') this.handedBack.delete(message.id);
      return;
    } else if (message.type === 'started') {
      this.onStart(message.id, call);
    } else {
      this.release(message.id, call);
      if (message.type === 'done') call.resolve(message.result);
      else call.reject(fromFailure(message.failure));
    }
    this.events.changed();
  }

  private onStart(id: number, call: Call): void {
    if (call.started) return;
    this.unstarted--;
    call.started = true;
    clearTimeout(call.timer);
    call.timer = setTimeout(() => this.onTimeout(id, call), timerDelay(call.timeout));
  }

  private release(id: number, call: Call): void {
    this.calls.delete(id);
    this.desk.end(id);
    clearTimeout(call.timer);
    if (!call.started) this.unstarted--;
    call.started = false;
    if (this.calls.size === 0 && this.state === 'draining') this.stop();
  }

  private onTimeout(id: number, call: Call): void {
    if (this.isHeldUp(id, call) && call.mishaps < MAX_MISHAPS) {
      call.mishaps++;
      return this.handBack((held) => held === call);
    }
    // Native code cannot be asked whose it is, so each call must show that alone.
    const isMixed = [...this.calls.values()].some(({ bundle }) => bundle.name !== call.bundle.name);
    if (this.stalledBy && this.stalledBy.udf === undefined && isMixed) return this.kill({});
    const advice =
      call.task.op === 'run' ? 'Make it faster, or raise its timeout option.' : 'Move slow work into setup.';
    const late = call.task.op === 'run' ? 'did not finish' : 'did not load';
    call.reject(new TilefnError('timeout', `It ${late} within ${call.timeout} s. ${advice}`));
    if (isBlamed(this.stalledBy, id, call)) return this.kill({ id });
    this.child.send({ type: 'abort', id, timedOut: true });
    call.timer = setTimeout(() => {
      if (this.stalledBy && (this.stalledBy.udf === undefined || isBlamed(this.stalledBy, id, call))) {
        return this.kill({ id });
      }
      // Only the end of the process frees what the call holds. The others may finish first.
      if (this.state === 'ready') this.state = 'draining';
      this.release(id, call);
      this.events.changed();
    }, ABORT_GRACE_MS);
  }

  /** Whether code that is known not to be the call's own blocks the worker. */
  private isHeldUp(id: number, call: Call): boolean {
    return this.stalledBy?.udf !== undefined && !isBlamed(this.stalledBy, id, call);
  }

  private kill(culprit: Culprit): void {
    this.state = 'ending';
    this.killedFor = culprit;
    this.child.kill();
    this.events.changed();
  }

  private onStall(culprit: Culprit | undefined): void {
    this.stallTimers.forEach(clearTimeout);
    this.mayResumeSoon = culprit !== undefined && this.stalledBy === undefined;
    this.stalledBy = culprit;
    if (culprit) {
      // The news of its start may be stuck behind a large result.
      const stalling = this.calls.get(culprit.id ?? -1);
      if (stalling) this.onStart(culprit.id!, stalling);
      this.handBack((call) => !call.started);
      for (const call of this.calls.values()) if (call.settled) this.abort(call);
      const moveOthers = (): void =>
        this.handBack((call) => culprit.udf !== undefined && call.bundle.name !== culprit.udf);
      // Code that a finished call left running has no timeout of its own.
      const killIfIdle = (): void => {
        if (this.calls.size === 0) this.kill(culprit);
      };
      const stopWaiting = (): void => {
        this.mayResumeSoon = false;
        this.events.changed();
      };
      const patience = this.handedBack.get(culprit.id ?? -1) ?? this.settings.timeout;
      this.stallTimers = [
        setTimeout(stopWaiting, BRIEF_STALL_MS),
        setTimeout(moveOthers, MOVE_AFTER_MS),
        setTimeout(() => this.handBack((call, id) => this.isHeldUp(id, call)), MOVE_OWN_AFTER_MS),
        setInterval(killIfIdle, timerDelay(patience)),
      ];
    }
    this.events.changed();
  }

  private handBack(chosen: (call: Call, id: number) => boolean): void {
    for (const [id, call] of this.calls) {
      if (!chosen(call, id)) continue;
      this.child.send({ type: 'abort', id, timedOut: false });
      this.handedBack.set(id, call.timeout);
      this.release(id, call);
      this.events.handBack(call);
    }
    this.events.changed();
  }

  private onDeath(death: Death): void {
    this.stallTimers.forEach(clearTimeout);
    const wasExpected = this.state === 'ending';
    this.state = 'ending';
    const culprit = this.killedFor ?? death.culprit ?? this.stalledBy;
    const running = [...this.calls].filter(([id, call]) => call.started || id === culprit?.id);
    const failed = judge(running, { ...death, culprit });
    const why = explain(death, this.settings.limits.workerMemory);
    for (const [id, call] of this.calls) {
      this.release(id, call);
      const reason = call.task.op === 'describe' ? 'crashed-loading' : 'crashed';
      if (failed.has(call)) call.reject(new TilefnError('udf-failed', why, { reason }));
      else this.events.handBack(call);
    }
    this.desk.end(undefined);
    if (!wasExpected) this.events.log('warn', why, culprit?.udf);
    this.events.died(death, wasExpected);
  }
}
