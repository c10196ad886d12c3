import { TilefnError } from '../base/errors.js';
import type { Call } from './call.js';

/** Turns a call away because the server is busy. Jobs know the mark, and wait. */
export function crowded(
  why = 'Too many calls are waiting (limits.queueLength). Try again shortly.',
): TilefnError {
  return new TilefnError('unavailable', why, { retryAfter: 1, reason: 'crowded' });
}

/** Calls that wait for a worker: in order within a UDF, and in turns between UDFs. */
export class Queue {
  length = 0;
  private readonly lines = new Map<string, Set<Call>>();

  // A call that runs again waits for a worker of its own, and must not hold up its UDF's line.
  private static lineOf = (call: Call): string => `${call.group} ${call.bundle.name}`;

  add(call: Call): void {
    const name = Queue.lineOf(call);
    this.lines.set(name, (this.lines.get(name) ?? new Set<Call>()).add(call));
    this.length++;
  }

  /** Sends the call's line to the back. False if the call was not waiting. */
  remove(call: Call): boolean {
    const name = Queue.lineOf(call);
    const line = this.lines.get(name);
    if (!line?.delete(call)) return false;
    this.length--;
    this.lines.delete(name);
    if (line.size > 0) this.lines.set(name, line);
    return true;
  }

  lengthOfLine(call: Call): number {
    return this.lines.get(Queue.lineOf(call))?.size ?? 0;
  }

  /** The first call of each line, in the order of their turns. */
  heads(): Call[] {
    return Array.from(this.lines.values(), ([first]) => first);
  }

  all(): Call[] {
    return [...this.lines.values()].flatMap((line) => [...line]);
  }
}
