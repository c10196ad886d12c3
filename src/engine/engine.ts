import type { Logger } from '../base/log.js';
import type { Settings } from '../base/settings/schema.js';
import { type Dependencies, type Entry, restsOnStandIn } from '../cache/entry.js';
import { FileChecks } from '../cache/file-checks.js';
import { callKey } from '../cache/key.js';
import { agesOf, timeLeft } from '../cache/max-age.js';
import { ResultCache } from '../cache/result-cache.js';
import { candidatesOf, type FormatChoice, formatOf } from '../udf/format-choice.js';
import { convertParams } from '../udf/params.js';
import type { CallSpec } from '../udf/run-options.js';
import { Pool } from '../workers/pool.js';
import type { LogLevel } from '../workers/protocol.js';
import { Activity } from './activity.js';
import { isOutside } from './coverage.js';
import { type Execution, Executor } from './executor.js';
import { memoService } from './memo-service.js';
import { Metrics } from './metrics.js';
import { type LoadedUdf, Registry } from './registry.js';
import { type Caller, Run, waitingFor } from './run-graph.js';
import { runService } from './run-service.js';
import type { Service } from './service.js';
import { type Computed, SharedRuns } from './shared-runs.js';

export interface CallRequest extends CallSpec, Pick<Execution, 'maxRetries' | 'onLog'> {
  name: string;
  formats: FormatChoice;
  /** Set when another UDF makes the call. */
  caller?: Caller;
  /** Aborts when the caller leaves. A function, because a hit needs none and making one takes time. */
  signal?(): AbortSignal;
}

export interface Answer extends Computed {
  cache: 'hit' | 'miss' | 'bypass';
  /** Seconds for which this caller may reuse it. */
  freshFor: number;
}

export interface EngineOptions {
  /** For a command that needs one UDF, and should not run the files of the others. */
  loadOnDemand?: boolean;
}

/** A request with its UDF found, and its params and ages worked out. */
interface Plan {
  request: CallRequest;
  udf: LoadedUdf;
  params: Record<string, unknown>;
  key: string;
  keepFor: number;
}

/** One call from start to end: the UDF, the cache, and a worker on a miss. */
export class Engine {
  readonly registry: Registry;
  readonly cache: ResultCache;
  readonly pool: Pool;
  /** Only under `watch`. */
  readonly activity: Activity | undefined;
  /** What UDFs may ask of the server, by name. */
  readonly services = new Map<string, Service>();
  /** What is built on this engine, and must close before it. */
  readonly closesFirst: { close(): Promise<void> }[] = [];
  readonly metrics = new Metrics();
  /** Set when the server starts to drain. */
  isStopping = false;
  private readonly executor: Executor;
  private readonly fileChecks: FileChecks;
  private readonly sharedRuns: SharedRuns;

  constructor(
    readonly settings: Settings,
    readonly log: Logger,
    { loadOnDemand = false }: EngineOptions = {},
  ) {
    this.activity = settings.watch ? new Activity(settings.dir) : undefined;
    const logUdf = (level: LogLevel, message: string, udf: string | undefined): void => {
      log[level]({ udf }, message);
      this.activity?.emit('log', { udf, level, message });
    };
    this.pool = new Pool(settings, {
      log: logUdf,
      answer: async ({ service, request }, asker) => this.services.get(service)!(request as never, asker),
    });
    this.executor = new Executor(settings, this.pool, logUdf);
    this.registry = new Registry(settings, this.pool, log);
    this.registry.on('change', (name) => this.activity?.emit('change', { name }));
    if (!loadOnDemand) this.registry.loadAll();
    this.cache = new ResultCache(settings, log);
    this.fileChecks = new FileChecks(settings.dir);
    this.sharedRuns = new SharedRuns(this.cache, (entry) => this.isCurrent(entry));
    this.services.set('run', runService(this));
    this.services.set('memo', memoService(this));
  }

  /** Calls that wait for a worker, or for their UDF's turn. */
  get queued(): number {
    return this.pool.queued + this.executor.gate.queued;
  }

  async call(request: CallRequest): Promise<Answer> {
    const { formats } = request;
    const udf = this.registry.loaded(request.name) ?? (await this.registry.get(request.name));
    const params = convertParams(udf.manifest.params, request.params, this.settings.limits.jsonDepth);
    const { maxAge, keepFor } = agesOf(request.maxAge, udf.manifest.cacheMaxAge, this.settings.cache.maxAge);
    const key = callKey(udf, request.place, params);
    if (maxAge === 0) return this.bypass({ request, udf, params, key, keepFor });

    const keys = candidatesOf(formats).map((format) => `${key}.${format}`);
    const fits = (entry: Entry): boolean =>
      entry.format === formatOf(formats, entry.kind) && timeLeft(entry, maxAge) >= 0;
    const accept = (entry: Entry): boolean => fits(entry) && this.isCurrent(entry);
    let entry = this.cache.fromMemory(keys, accept);
    // Another caller's run may end while the store is asked.
    entry ??= (await this.fromStore(keys, fits)) ?? this.cache.fromMemory(keys, accept);
    if (entry) return this.hit(udf, entry, maxAge);
    const plan = { request, udf, params, key, keepFor };
    const computed = await this.sharedRuns.answer({
      name: udf.name,
      key,
      formats: JSON.stringify(formats),
      caller: request.caller,
      signal: request.signal?.(),
      compute: (run, signal) => this.compute(plan, run, signal),
      lookAgain: () => this.fromStore(keys, fits),
    });
    if (computed.wasFound) return this.hit(udf, computed.entry, maxAge);
    const cache = restsOnStandIn(computed.entry) ? 'bypass' : 'miss';
    return { ...computed, cache, freshFor: Math.min(maxAge, keepFor) };
  }

  /** Whether the files and UDFs that a result was made from are as they were. */
  isCurrent({ files, udfs }: Dependencies): boolean {
    for (const name in udfs) if (this.registry.loaded(name)?.hash !== udfs[name]) return false;
    return this.fileChecks.unchanged(files);
  }

  /** After a start, the UDFs that a stored result names may not have loaded yet. */
  async isCurrentOnceLoaded(made: Dependencies): Promise<boolean> {
    for (const name in made.udfs) await this.registry.get(name).catch(() => {});
    return this.isCurrent(made);
  }

  async close(): Promise<void> {
    await Promise.all(this.closesFirst.map((part) => part.close()));
    this.activity?.close();
    this.registry.close();
    await this.pool.close();
    await this.cache.close();
  }

  private hit(udf: LoadedUdf, entry: Entry, maxAge: number): Answer {
    this.activity?.follow(udf.name, entry.files);
    return { entry, cache: 'hit', freshFor: timeLeft(entry, maxAge) };
  }

  private async fromStore(keys: string[], fits: (entry: Entry) => boolean): Promise<Entry | undefined> {
    const entry = await this.cache.fromStore(keys, fits);
    return entry && (await this.isCurrentOnceLoaded(entry)) ? entry : undefined;
  }

  private async bypass(plan: Plan): Promise<Answer> {
    const { caller, signal } = plan.request;
    const run = new Run(plan.udf.name, plan.key, caller);
    const computed = await waitingFor(caller, run, () => this.compute(plan, run, signal?.()));
    return { ...computed, cache: 'bypass', freshFor: 0 };
  }

  private async compute(
    { request, udf, params, keepFor }: Plan,
    run: Run,
    signal?: AbortSignal,
  ): Promise<Computed> {
    const { place, formats, maxRetries, onLog } = request;
    const call = { place, params, formats, isOutside: isOutside(udf.manifest, place) };
    const { output, timings } = await this.executor.execute(udf, call, { run, signal, maxRetries, onLog });
    this.activity?.follow(udf.name, output.files);
    const createdAt = Date.now();
    return { entry: { ...output, createdAt, expiresAt: createdAt + keepFor * 1000 }, timings };
  }
}
