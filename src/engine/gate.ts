import { callerLeft } from '../cache/flights.js';
import type { Manifest } from '../udf/manifest.js';
import { crowded } from '../workers/queue.js';
import type { Run } from './run-graph.js';

type Limits = Pick<Manifest, 'maxConcurrency' | 'cpus'>;

const DEADLOCK_CHECK_MS = 100;

/** Holds runs back for their UDF's `maxConcurrency` and `cpus`. */
export class Gate {
  private readonly inside = new Map<Run, Limits>();
  private readonly waiting = new Map<Run, Limits & { enter(): void }>();
  private isCheckDue = false;

  constructor(
    private readonly cpus: number,
    private readonly maxWaiting: number,
  ) {}

  get queued(): number {
    return this.waiting.size;
  }

  async through<T>(
    run: Run,
    limits: Limits,
    signal: AbortSignal | undefined,
    work: () => Promise<T>,
  ): Promise<T> {
    if (limits.maxConcurrency === undefined && limits.cpus === undefined) return work();
    try {
      await this.turnOf(run, limits, signal);
      return await work();
    } finally {
      this.inside.delete(run);
      this.waiting.delete(run);
      this.admit();
    }
  }

  private turnOf(run: Run, { maxConcurrency, cpus }: Limits, signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted) throw callerLeft();
      const isFull =
        this.waiting.size >= this.maxWaiting &&
        [...this.waiting.keys()].filter(({ name }) => name === run.name).length >= this.maxWaiting;
      if (isFull) throw crowded();
      const leave = (): void => reject(callerLeft());
      signal?.addEventListener('abort', leave, { once: true });
      const enter = (): void => {
        signal?.removeEventListener('abort', leave);
        this.waiting.delete(run);
        this.inside.set(run, { maxConcurrency, cpus });
        resolve();
      };
      this.waiting.set(run, { maxConcurrency, cpus, enter });
      this.admit();
    });
  }

  /** The runs inside that leave no room for this one, and for want of what. */
  private inTheWay(
    run: Run,
    { maxConcurrency = Infinity, cpus = 0 }: Limits,
  ): { runs: Run[]; lacksCpus?: boolean } {
    const all = [...this.inside.keys()];
    const same = all.filter(({ name }) => name === run.name);
    if (same.length >= maxConcurrency) return { runs: same };
    const weighted = all.filter((other) => this.inside.get(other)!.cpus !== undefined);
    const taken = weighted.reduce((sum, other) => sum + this.inside.get(other)!.cpus!, 0);
    // One that asks for more than there is runs alone.
    return cpus > 0 && taken + cpus > this.cpus + 1e-9 ? { runs: weighted, lacksCpus: true } : { runs: [] };
  }

  private admit(): void {
    const blocked = new Set<string>();
    let areCpusAwaited = false;
    for (const [run, waiter] of this.waiting) {
      // Light runs must not keep passing a heavy one.
      if (blocked.has(run.name) || (areCpusAwaited && waiter.cpus !== undefined)) continue;
      const { runs, lacksCpus = false } = this.inTheWay(run, waiter);
      if (runs.length === 0) waiter.enter();
      else blocked.add(run.name);
      areCpusAwaited ||= lacksCpus && runs.length > 0;
    }
    if (this.waiting.size === 0 || this.isCheckDue) return;
    this.isCheckDue = true;
    setTimeout(() => this.breakDeadlock(), DEADLOCK_CHECK_MS);
  }

  /** If all that are in a run's way wait, in the end, for runs that are held here, it goes over the limit. */
  private breakDeadlock(): void {
    this.isCheckDue = false;
    const awaited = new Set([...this.inside.keys()].flatMap((run) => [...this.below(run)]));
    for (const [run, waiter] of this.waiting) {
      if (!awaited.has(run) || this.canMove(run, new Set())) continue;
      waiter.enter();
      break;
    }
    this.admit();
  }

  private below(run: Run, found = new Set<Run>()): Set<Run> {
    for (const next of run.waitsFor.keys()) if (!found.has(next)) this.below(next, found.add(next));
    return found;
  }

  private canMove(run: Run, seen: Set<Run>): boolean {
    if (seen.has(run)) return false;
    seen.add(run);
    const waiter = this.waiting.get(run);
    if (!waiter && run.waitsFor.size === 0) return true;
    const others = waiter ? this.inTheWay(run, waiter).runs : [...run.waitsFor.keys()];
    return others.some((other) => this.canMove(other, seen));
  }
}
