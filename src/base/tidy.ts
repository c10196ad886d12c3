import { Session } from 'node:inspector';

const CHECK_MS = 250;
const MIN_GROWTH = 1.1;
const IDLE_UTILIZATION = 0.05;

/**
 * Gives memory back once a burst of work has ended, which V8 would put off for half a minute or more.
 * It happens only after growth, so the pauses stay few however large the heap is.
 */
export function tidyWhenIdle(dropBuffers?: () => void): void {
  let tidySize = process.memoryUsage.rss();
  let lastCheck = performance.eventLoopUtilization();
  setInterval(() => {
    const isIdle = performance.eventLoopUtilization(lastCheck).utilization < IDLE_UTILIZATION;
    lastCheck = performance.eventLoopUtilization();
    const size = process.memoryUsage.rss();
    tidySize = Math.min(tidySize, size);
    if (!isIdle || size < tidySize * MIN_GROWTH) return;
    tidySize = size;
    dropBuffers?.();
    // Unlike `gc()`, this also shrinks the young generation.
    const session = new Session();
    session.connect();
    session.post('HeapProfiler.collectGarbage', () => setImmediate(() => session.disconnect()));
  }, CHECK_MS).unref();
}
