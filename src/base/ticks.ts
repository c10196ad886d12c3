import { createHook } from 'node:async_hooks';

const held: object[] = [];

/**
 * Holds on to one of the objects that `process.nextTick` makes. If a full collection finds none alive, V8
 * forgets their layout, and each later tick takes five times as long. A request has several ticks.
 */
export function keepTicksQuick(): void {
  const hook = createHook({ init: (_id, _type, _trigger, tick) => void held.push(tick) }).enable();
  process.nextTick(() => {});
  hook.disable();
}
