import { TilefnError } from '../base/errors.js';
import type { Settings } from '../base/settings/schema.js';
import { STAND_IN } from '../cache/entry.js';
import type { Invocation, Outcome } from '../udf/invoke.js';
import type { Pool } from '../workers/pool.js';
import type { LogLevel } from '../workers/protocol.js';
import { Gate } from './gate.js';
import type { LoadedUdf } from './registry.js';
import { isUdfFault, withRetries } from './retries.js';
import type { Run } from './run-graph.js';

export interface Execution {
  run: Run;
  signal?: AbortSignal;
  /** In place of the UDF's own. */
  maxRetries?: number;
  onLog?(level: LogLevel, message: string): void;
}

const MAX_KEPT_LOGS = 50;

/** Runs a UDF on a worker under its own controls: concurrency, retries and `onError`. */
export class Executor {
  readonly gate: Gate;

  constructor(
    private readonly settings: Settings,
    private readonly pool: Pool,
    private readonly log: (level: LogLevel, message: string, udf: string) => void,
  ) {
    this.gate = new Gate(settings.workers, settings.limits.queueLength);
  }

  async execute(udf: LoadedUdf, call: Invocation, execution: Execution): Promise<Outcome> {
    const { name, manifest } = udf;
    const { run, signal, maxRetries = manifest.maxRetries } = execution;
    const logs: string[] | undefined = this.settings.watch ? [] : undefined;
    const onLog = (level: LogLevel, line: string): void => {
      if (logs && logs.length < MAX_KEPT_LOGS) logs.push(line);
      execution.onLog?.(level, line);
    };
    const options = { timeout: manifest.timeout ?? this.settings.timeout, signal, onLog, owner: run };
    const onWorker = (isOutside = call.isOutside) =>
      this.pool.run(
        udf,
        { op: 'run', ...call, isOutside },
        { ...options, key: isOutside ? undefined : run.key },
      );
    const onRetry = ({ message }: TilefnError, seconds: number): void =>
      this.log('warn', `Trying again in ${seconds.toFixed(1)} s after: ${message}`, name);
    try {
      if (call.isOutside) return await onWorker();
      const attempt = (): Promise<Outcome> => this.gate.through(run, manifest, signal, onWorker);
      return await withRetries(attempt, { maxRetries, signal, onRetry });
    } catch (error) {
      if (!isUdfFault(error)) throw error;
      if (manifest.onError === 'raise') {
        throw new TilefnError(error.kind, `The UDF "${name}" failed: ${error.message}`, {
          ...error.details,
          logs,
        });
      }
      if (manifest.onError === 'log')
        this.log('error', `${error.message}\n${error.details.trace ?? ''}`.trim(), name);
      const { output, timings } = await onWorker(true);
      return { output: { ...output, udfs: { [name]: STAND_IN } }, timings };
    }
  }
}
