import { readFile } from 'node:fs/promises';
import { family } from '../../engine/metrics.js';
import { type Exchange, reply } from '../exchange.js';

/** 0 where there is no /proc, or the process has just ended. */
async function residentBytes(pid: number | undefined): Promise<number> {
  const status = await readFile(`/proc/${pid}/status`, 'latin1').catch(() => '');
  return Number(/^VmRSS:\s*(\d+)/m.exec(status)?.[1] ?? 0) * 1024;
}

export async function metrics(exchange: Exchange): Promise<void> {
  const { engine } = exchange;
  const { pids, running, stalled, restarts } = engine.pool.census();
  const workerBytes = (await Promise.all(pids.map(residentBytes))).reduce((sum, bytes) => sum + bytes, 0);
  const { rss, heapUsed } = process.memoryUsage();
  const body = [
    engine.metrics.text(),
    family('tilefn_calls_queued', 'gauge', 'Calls that wait for a worker or their turn.', engine.queued),
    family('tilefn_calls_running', 'gauge', 'Calls in workers.', running),
    family('tilefn_workers', 'gauge', 'Worker processes.', pids.length),
    family('tilefn_workers_stalled', 'gauge', 'Workers that a UDF blocks.', stalled),
    family('tilefn_worker_restarts_total', 'counter', 'Workers that crashed or were killed.', restarts),
    family('tilefn_workers_resident_memory_bytes', 'gauge', 'Memory of all workers.', workerBytes),
    family('process_resident_memory_bytes', 'gauge', 'Memory of the server.', rss),
    family('nodejs_heap_size_used_bytes', 'gauge', 'JavaScript heap of the server.', heapUsed),
  ].join('');
  exchange.headers['Cache-Control'] = 'no-store';
  reply(exchange, 200, { type: 'text/plain; version=0.0.4; charset=utf-8', body });
}
