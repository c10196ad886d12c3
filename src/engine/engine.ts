import { TilefnError } from '../base/errors.js';
import type { Logger } from '../base/log.js';
import type { Settings } from '../base/settings/schema.js';
import type { Entry } from '../cache/entry.js';
import { FileChecks } from '../cache/file-checks.js';
import { Flights } from '../cache/flights.js';
import { callKey } from '../cache/key.js';
import { agesOf, timeLeft } from '../cache/max-age.js';
import { ResultCache } from '../cache/result-cache.js';
import { candidatesOf, type FormatChoice, formatOf } from '../udf/format-choice.js';
import type { Invocation, Outcome } from '../udf/invoke.js';
import { convertParams } from '../udf/params.js';
import type { CallSpec } from '../udf/run-options.js';
import { Pool } from '../workers/pool.js';
import { Activity } from './activity.js';
import { isOutside } from './coverage.js';
import { type LoadedUdf, Registry } from './registry.js';

export interface CallRequest extends CallSpec {
  name: string;
  formats: FormatChoice;
  /** Aborts when the caller leaves. A function, because a hit needs none and making one takes time. */
  signal?(): AbortSignal;
}

interface Computed {
  entry: Entry;
  timings?: Outcome['timings'];
  /** What the UDF logged; kept only under `watch`. */
  logs?: string[];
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

const MAX_KEPT_LOGS = 50;

/** One call from start to end: the UDF, the cache, and a worker on a miss. */
export class Engine {
  readonly registry: Registry;
  /** Only under `watch`. */
  readonly activity: Activity | undefined;
  private readonly pool: Pool;
  private readonly cache: ResultCache;
  private readonly fileChecks: FileChecks;
  private readonly flights = new Flights<Computed>();

  constructor(
    readonly settings: Settings,
    readonly log: Logger,
    { loadOnDemand = false }: EngineOptions = {},
  ) {
    this.activity = settings.watch ? new Activity(settings.dir) : undefined;
    this.pool = new Pool(settings, (level, message, udf) => {
      log[level]({ udf }, message);
      this.activity?.emit('log', { udf, level, message });
    });
    this.registry = new Registry(settings, this.pool, log);
    this.registry.on('change', (name) => this.activity?.emit('change', { name }));
    if (!loadOnDemand) this.registry.loadAll();
    this.cache = new ResultCache(settings, log);
    this.fileChecks = new FileChecks(settings.dir);
  }

  async call(request: CallRequest): Promise<Answer> {
    const { place, formats } = request;
    const udf = this.registry.loaded(request.name) ?? (await this.registry.get(request.name));
    const params = convertParams(udf.manifest.params, request.params);
    const { maxAge, keepFor } = agesOf(request.maxAge, udf.manifest.cacheMaxAge, this.settings.cache.maxAge);
    const compute = (signal?: AbortSignal): Promise<Computed> =>
      this.compute(
        udf,
        { place, params, formats, isOutside: isOutside(udf.manifest, place) },
        keepFor,
        signal,
      );
    if (maxAge === 0) return { ...(await compute(request.signal?.())), cache: 'bypass', freshFor: 0 };

    const key = callKey(udf, place, params);
    const keys = candidatesOf(formats).map((format) => `${key}.${format}`);
    const accept = (entry: Entry): boolean =>
      entry.format === formatOf(formats, entry.kind) && timeLeft(entry, maxAge) >= 0 && this.isCurrent(entry);
    const entry =
      this.cache.fromMemory(keys, accept) ??
      (await this.cache.fromStore(keys, accept)) ??
      // Another caller's run may have ended while the store was asked.
      this.cache.fromMemory(keys, accept);
    if (entry) this.activity?.follow(udf.name, entry.files);
    if (entry) return { entry, cache: 'hit', freshFor: timeLeft(entry, maxAge) };

    let isOwnRun = false;
    const computeAndKeep = async (signal: AbortSignal): Promise<Computed> => {
      isOwnRun = true;
      const computed = await compute(signal);
      void this.cache.set(`${key}.${computed.entry.format}`, computed.entry);
      return computed;
    };
    const flight = `${key} ${JSON.stringify(formats)}`;
    const join = (): Promise<Computed> => this.flights.join(flight, computeAndKeep, request.signal?.());
    let computed = await join();
    // A run that began before this call may have read a file that has changed since.
    if (!isOwnRun && !this.isCurrent(computed.entry)) computed = await join();
    return { ...computed, cache: 'miss', freshFor: Math.min(maxAge, keepFor) };
  }

  async close(): Promise<void> {
    this.activity?.close();
    this.registry.close();
    await this.pool.close();
    await this.cache.close();
  }

  private isCurrent({ files, udfs }: Entry): boolean {
    for (const name in udfs) {
      if (this.registry.loaded(name)?.hash !== udfs[name]) return false;
    }
    return this.fileChecks.unchanged(files);
  }

  private async compute(
    udf: LoadedUdf,
    call: Invocation,
    keepFor: number,
    signal?: AbortSignal,
  ): Promise<Computed> {
    const logs: string[] | undefined = this.settings.watch ? [] : undefined;
    const onLog = logs && ((_level: string, line: string) => logs.length < MAX_KEPT_LOGS && logs.push(line));
    const timeout = udf.manifest.timeout ?? this.settings.timeout;
    try {
      const { output, timings } = await this.pool.run(
        udf,
        { op: 'run', ...call },
        { timeout, signal, onLog },
      );
      this.activity?.follow(udf.name, output.files);
      const createdAt = Date.now();
      return { entry: { ...output, createdAt, expiresAt: createdAt + keepFor * 1000 }, timings, logs };
    } catch (error) {
      if (!(error instanceof TilefnError) || !['udf-failed', 'timeout'].includes(error.kind)) throw error;
      const message = `The UDF "${udf.name}" failed: ${error.message}`;
      throw new TilefnError(error.kind, message, { ...error.details, logs });
    }
  }
}
