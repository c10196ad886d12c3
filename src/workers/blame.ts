import { formatBytes } from '../base/units.js';
import { type Call, isBlamed, USUAL_GROUP } from './call.js';
import type { Death } from './child.js';

/** A call that has lost two workers runs alone, so a third loss is its own doing. */
export const MAX_MISHAPS = 2;

let lastGroup = USUAL_GROUP;

/**
 * Which of the calls that ran in a dead worker must fail. The others get the group to run again in:
 * one for all if the fault is known, else one each.
 */
export function judge(running: [number, Call][], { culprit, outOfMemory, how }: Death): Set<Call> {
  const isKnown = culprit?.udf !== undefined || culprit?.id !== undefined;
  // Without a culprit, a lone call is at fault for a crash, but not for a kill from outside.
  const crashedAlone = running.length === 1 && !isKnown && (outOfMemory || how !== 'SIGKILL');
  const failed = new Set<Call>();
  const sharedGroup = ++lastGroup;
  for (const [id, call] of running) {
    if (crashedAlone || isBlamed(culprit, id, call) || call.mishaps >= MAX_MISHAPS) failed.add(call);
    else call.group = ++call.mishaps < MAX_MISHAPS && isKnown ? sharedGroup : ++lastGroup;
  }
  return failed;
}

export function explain({ outOfMemory, how, culprit }: Death, workerMemory: number): string {
  if (outOfMemory)
    return `A worker ran out of memory (${formatBytes(workerMemory)}). Read less at once, or raise limits.workerMemory.`;
  return culprit?.udf
    ? `A worker exited (${how}). A UDF must return or throw, and never call process.exit.`
    : `A worker process ended unexpectedly (${how}).`;
}
