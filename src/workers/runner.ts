import { setMaxListeners } from 'node:events';
import { activeScope, runInScope, type Scope } from '../sources/scope.js';
import { secretsIn } from '../sources/secrets.js';
import type { Bundle } from '../udf/bundle.js';
import { Instance } from '../udf/instance.js';
import { invoke } from '../udf/invoke.js';
import { Asks } from './asks.js';
import { failureOf } from './failure.js';
import type { Culprit, FromWorker, LogLevel, Task, WorkerSettings } from './protocol.js';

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

/** How long aborted calls may hold up `teardown` when the worker stops. */
const STOP_WAIT_MS = 500;

/** Runs calls inside a worker process. */
export class Runner {
  readonly asks = new Asks((message) => this.send(message));
  private readonly bundles = new Map<string, Bundle>();
  private readonly instances = new Map<string, Instance>();
  private readonly retiring = new Set<Instance>();
  private readonly calls = new Map<number, Call>();
  private readonly unstarted: Call[] = [];

  constructor(
    private readonly settings: WorkerSettings,
    private readonly send: (message: FromWorker) => void,
  ) {}

  load(bundle: Bundle): void {
    this.bundles.set(bundle.name, bundle);
  }

  unload(udf: string): void {
    this.bundles.delete(udf);
    this.retire(udf);
  }

  async stop(): Promise<void> {
    for (const udf of this.instances.keys()) this.unload(udf);
    setTimeout(
      () => this.calls.forEach((call) => call.fail?.(new Error('The worker stopped.'))),
      STOP_WAIT_MS,
    );
    await Promise.all([...this.retiring].map((instance) => instance.retire()));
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
    const instance = scope && this.instances.get(scope.bundle.name);
    if (instance?.scope === scope && instance?.interrupt(error)) return;
    const { message, details } = failureOf(error, scope?.bundle, this.settings.dir);
    this.log('error', `Uncaught: ${message}\n${details.trace ?? ''}`.trim());
  }

  private startNext(): void {
    const call = this.unstarted.shift()!;
    if (this.unstarted.length > 0) setImmediate(() => this.startNext());
    const { id } = call;
    this.send({ type: 'started', id });
    this.perform(call)
      .then((result) => this.send({ type: 'done', id, result }))
      .catch((error: unknown) => {
        this.send({ type: 'failed', id, failure: failureOf(error, call.bundle, this.settings.dir) });
      })
      .finally(() => this.calls.delete(id));
  }

  private async perform(call: Call) {
    const { id, bundle, task, controller } = call;
    controller.signal.throwIfAborted();
    const instance = this.instanceOf(bundle);
    const failed = new Promise<never>((_resolve, reject) => {
      call.fail = (error) => (reject(error), controller.abort());
    });
    const work = async () => {
      if (task.op === 'describe') return (await instance.load()).manifest;
      return runInScope({ ...this.scopeOf(bundle, controller.signal, id), setupScope: instance.scope }, () =>
        invoke(instance, task, this.settings.limits.resultSize),
      );
    };
    return instance.use(() => Promise.race([failed, work()]));
  }

  private instanceOf(bundle: Bundle): Instance {
    const held = this.instances.get(bundle.name);
    if (held?.bundle.hash === bundle.hash && !held.isStale()) return held;
    this.retire(bundle.name);
    const earlier = [...this.retiring].filter((old) => old.bundle.name === bundle.name && old.isIdle());
    const scope = this.scopeOf(bundle, new AbortController().signal);
    const instance = new Instance(bundle, scope, Promise.all(earlier.map((old) => old.retire())));
    this.instances.set(bundle.name, instance);
    return instance;
  }

  private retire(udf: string): void {
    const instance = this.instances.get(udf);
    if (!instance) return;
    this.instances.delete(udf);
    this.retiring.add(instance);
    void instance.retire().then(() => this.retiring.delete(instance));
  }

  private scopeOf(bundle: Bundle, signal: AbortSignal, id?: number): OwnedScope {
    const { dir, stateDir, secretsDir, sources, catalogs, limits } = this.settings;
    return {
      bundle,
      id,
      dir,
      stateDir,
      secretsDir,
      secrets: secretsIn({ dir, secretsDir }),
      catalogs,
      allow: sources.allow,
      maxRasterPixels: limits.rasterPixels,
      signal,
      files: new Map(),
      udfs: new Map(),
      ask: (service, request, until = signal) => {
        // A UDF may have many questions open at once.
        setMaxListeners(0, until);
        return this.asks.ask({ udf: bundle.name, id, service, request }, until);
      },
      extents: [],
      log: (level, message) => this.send({ type: 'log', udf: bundle.name, id, level, message }),
    };
  }
}
