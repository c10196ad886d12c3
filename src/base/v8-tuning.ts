// For the processes that tilefn owns. A program that embeds the server keeps its own V8 as it is.
import { createHook } from 'node:async_hooks';
import { setFlagsFromString } from 'node:v8';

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

/**
 * V8 sets the heap's next limit from how fast objects are made, but counts buffers against it too. With
 * tiles passing through, that means several full collections a second.
 */
export function collectLessOften(): void {
  setFlagsFromString('--heap-growing-percent=150');
}
