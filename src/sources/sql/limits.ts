import { availableParallelism } from 'node:os';

/** Several workers share the machine, and each has a DuckDB of its own. */
const MAX_THREADS = 4;
/** DuckDB needs about this much for each thread that joins or groups. */
const BYTES_PER_THREAD = 256 * 2 ** 20;

let memory = 2 ** 30;

/** DuckDB gets half of a worker's memory; the rest is for results and readers. */
export function limitSql(workerMemory: number): void {
  memory = Math.floor(workerMemory / 2);
}

export function sqlLimits(): { memory_limit: string; threads: string } {
  const threads = Math.min(MAX_THREADS, availableParallelism(), Math.floor(memory / BYTES_PER_THREAD));
  return { memory_limit: `${memory}B`, threads: String(Math.max(1, threads)) };
}
