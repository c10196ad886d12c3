import { sep } from 'node:path';
import { messageOf, TilefnError } from '../base/errors.js';
import { activeScope, runInScope, type Scope } from '../sources/scope.js';
import type { Bundle } from '../udf/bundle.js';
import { Instance } from '../udf/instance.js';
import { invoke } from '../udf/invoke.js';
import { traceInSource } from '../udf/trace.js';
import type { Culprit, Failure, FromWorker, LogLevel, Task, WorkerSettings } from './protocol.js';

interface Call {
  id: number;
  bundle: Bundle;
  task: Task;
  controller: AbortController;
  /** Ends the call with an error that escaped from it, as from a timer. */
  fail?: (error: unknown) => void;
}

interface OwnedScope extends Scope {
  bundle: Bundle;
  id?: number;
}

/** Runs calls inside a worker process. */
export class Runner {
  private readonly bundles = new Map<string, Bundle>();
  private readonly instances = new Map<string, Instance>();
  private readonly calls = new Map<number, Call>();
  private readonly unstarted: Call[] = [];

  constructor(
    private readonly settings: WorkerSettings,
    private readonly send: (message: FromWorker) => void,
  ) {}

  load(bundle: Bundle): void {
    this.bundles.set(bundle.name, bundle);
  }

  async unload(udf: string): Promise<void> {
    const instance = this.instances.get(udf);
    this.bundles.delete(udf);
    this.instances.delete(udf);
    await instance?.retire();
  }

  async stop(): Promise<void> {
    await Promise.all([...this.instances.keys()].map((udf) => this.unload(udf)));
  }

  /** Calls start one to a turn of the event loop, so that the server can still take back those that wait. */
  accept(id: number, udf: string, task: Task): void {
    const call = { id, bundle: this.bundles.get(udf)!, task, controller: new AbortController() };
    this.calls.set(id, call);
    if (this.unstarted.push(call) === 1) setImmediate(() => this.startNext());
  }

  abort(id: number, timedOut: boolean): void {
    const reason = timedOut
      ? new DOMException('The call timed out.', 'TimeoutError')
      : new DOMException('The caller has left.', 'AbortError');
    this.calls.get(id)?.controller.abort(reason);
  }

  runningNow(): Culprit {
    const scope = activeScope() as OwnedScope | undefined;
    return { udf: scope?.bundle.name, id: scope?.id };
  }

  log(level: LogLevel, message: string): void {
    this.send({ type: 'log', ...this.runningNow(), level, message });
  }

  /** An error that nothing caught costs the call that it came from, and not the worker. */
  uncaught(error: unknown): void {
    const scope = activeScope() as OwnedScope | undefined;
    const call = this.calls.get(scope?.id ?? -1);
    if (call?.fail) return call.fail(error);
    const { message, details } = this.failureOf(error, scope?.bundle);
    this.log('error', `Uncaught: ${message}\n${details.trace ?? ''}`.trim());
  }

  private startNext(): void {
    const call = this.unstarted.shift()!;
    if (this.unstarted.length > 0) setImmediate(() => this.startNext());
    const { id } = call;
    this.send({ type: 'started', id });
    new Promise<Extract<FromWorker, { type: 'done' }>['result']>((resolve, reject) => {
      call.fail = reject;
      this.perform(call).then(resolve, reject);
    })
      .then((result) => this.send({ type: 'done', id, result }))
      .catch((error: unknown) =>
        this.send({ type: 'failed', id, failure: this.failureOf(error, call.bundle) }),
      )
      .finally(() => this.calls.delete(id));
  }

  private async perform({ id, bundle, task, controller }: Call) {
    controller.signal.throwIfAborted();
    const instance = this.instanceOf(bundle);
    return instance.use(async () => {
      if (task.op === 'describe') return (await instance.load()).manifest;
      return runInScope(this.scopeOf(bundle, controller.signal, id), () =>
        invoke(instance, task, this.settings.limits.resultSize),
      );
    });
  }

  private instanceOf(bundle: Bundle): Instance {
    const held = this.instances.get(bundle.name);
    if (held?.bundle.hash === bundle.hash && !held.isStale()) return held;
    void held?.retire();
    const instance = new Instance(bundle, this.scopeOf(bundle, new AbortController().signal));
    this.instances.set(bundle.name, instance);
    return instance;
  }

  private scopeOf(bundle: Bundle, signal: AbortSignal, id?: number): OwnedScope {
    const { dir, stateDir, sources, limits } = this.settings;
    return {
      bundle,
      id,
      dir,
      stateDir,
      allow: sources.allow,
      maxRasterPixels: limits.rasterPixels,
      signal,
      files: new Map(),
      extents: [],
      log: (level, message) => this.send({ type: 'log', udf: bundle.name, id, level, message }),
    };
  }

  private failureOf(error: unknown, bundle: Bundle | undefined): Failure {
    // Callers see the message, and have no business knowing where the folder is.
    const message = messageOf(error).replaceAll(this.settings.dir + sep, '');
    if (error instanceof TilefnError) return { kind: error.kind, message, details: error.details };
    const stack = error instanceof Error ? error.stack : undefined;
    return { kind: 'udf-failed', message, details: stack && bundle ? traceInSource(stack, bundle) : {} };
  }
}
