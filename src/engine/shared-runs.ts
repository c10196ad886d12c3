import { type Entry, restsOnStandIn } from '../cache/entry.js';
import { Flights } from '../cache/flights.js';
import type { ResultCache } from '../cache/result-cache.js';
import type { Outcome } from '../udf/invoke.js';
import { type Caller, Run, waitingFor } from './run-graph.js';

/** Two replicas may each hold a lock of one cycle. A nested call stops waiting, and so finds the cycle. */
const NESTED_PATIENCE_MS = 5000;

export interface Computed {
  entry: Entry;
  timings?: Outcome['timings'];
  /** Another replica made it while this one waited. */
  wasFound?: boolean;
}

/** A call that the cache has no answer to. */
export interface Miss {
  name: string;
  key: string;
  /** Equal for calls that ask for the same formats. */
  formats: string;
  caller: Caller | undefined;
  signal: AbortSignal | undefined;
  compute(run: Run, signal: AbortSignal): Promise<Computed>;
  /** Looks in the store once more. */
  lookAgain(): Promise<Entry | undefined>;
}

/** Shares one run among all who want it at the same time, on any replica, and keeps its result. */
export class SharedRuns {
  private readonly flights = new Flights<Computed>();
  private readonly runs = new Map<string, Run>();

  constructor(
    private readonly cache: ResultCache,
    private readonly isCurrent: (entry: Entry) => boolean,
  ) {}

  async answer(miss: Miss): Promise<Computed> {
    const { computed, isOwnRun } = await this.join(miss);
    // A run that began before this call may have read a file that has changed since.
    const isOutdated = !isOwnRun && !restsOnStandIn(computed.entry) && !this.isCurrent(computed.entry);
    return isOutdated ? (await this.join(miss)).computed : computed;
  }

  private async join(miss: Miss): Promise<{ computed: Computed; isOwnRun: boolean }> {
    const { name, key, caller } = miss;
    // A call that comes after a purge does not join a run from before it.
    const afterPurge = this.cache.lastPurgeOf(key);
    const flight = `${key} ${afterPurge} ${miss.formats}`;
    const run = (this.flights.has(flight) && this.runs.get(flight)) || new Run(name, key, caller);
    let isOwnRun = false;
    const lead = async (signal: AbortSignal): Promise<Computed> => {
      isOwnRun = true;
      this.runs.set(flight, run);
      const work = (): Promise<Computed> => this.computeAndKeep(miss, run, signal, afterPurge);
      try {
        return await this.cache.exclusive(flight, signal, work, caller && NESTED_PATIENCE_MS);
      } finally {
        if (this.runs.get(flight) === run) this.runs.delete(flight);
      }
    };
    const computed = await waitingFor(caller, run, () => this.flights.join(flight, lead, miss.signal));
    return { computed, isOwnRun };
  }

  private async computeAndKeep(miss: Miss, run: Run, signal: AbortSignal, afterPurge: number) {
    const found = this.cache.redis && (await miss.lookAgain());
    if (found) return { entry: found, wasFound: true };
    const computed = await miss.compute(run, signal);
    const { entry } = computed;
    if (!restsOnStandIn(entry)) await this.cache.set(`${miss.key}.${entry.format}`, { ...entry, afterPurge });
    return computed;
  }
}
