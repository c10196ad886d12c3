import { afterEach, expect, test, vi } from 'vitest';
import { Worker } from '../../src/workers/worker.js';

// A real process cannot be made to lose this race on demand.
vi.mock('../../src/workers/child.js', () => ({
  Child: class {
    send = vi.fn();
    kill = vi.fn();
    ensureLoaded = vi.fn();
    constructor(_settings, events) {
      this.events = events;
    }
  },
}));
afterEach(() => void vi.useRealTimers());

test('a call that was handed back, but runs after all, holds its worker only for its own timeout', () => {
  vi.useFakeTimers();
  const handBack = vi.fn();
  const worker = new Worker({ timeout: 120 }, { handBack, changed() {} });
  const call = { bundle: { name: 'spin' }, task: { op: 'run' }, timeout: 4, started: false };
  worker.send(call);
  const [id] = worker.calls.keys();
  worker.child.events.stalled({});
  expect(handBack).toHaveBeenCalledWith(call);

  worker.child.events.stalled({ udf: 'spin', id });
  vi.advanceTimersByTime(3999);
  expect(worker.child.kill).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect(worker.child.kill).toHaveBeenCalled();
});
