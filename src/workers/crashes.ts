import { LRUCache } from 'lru-cache';
import { TilefnError } from '../base/errors.js';
import type { Call } from './call.js';

const CRASHES_BEFORE_PAUSE = 3;
/** A version that has worked is more likely to have met some bad tiles in a row. */
const CRASHES_BEFORE_PAUSE_IF_PROVEN = 10;
/** In seconds. A whole UDF's is short, since it may keep good calls out. */
const [LONGEST_UDF_PAUSE, LONGEST_CALL_PAUSE] = [5, 60];

/** Crashes in a row, and the pause that they have earned. */
class Streak {
  count = 0;
  private seconds = 0;
  private until = 0;

  add(allowed: number, longest: number): void {
    if (++this.count >= allowed) this.seconds = Math.min(longest, 2 ** (this.count - allowed));
    this.pause();
  }

  pause(): void {
    this.until = performance.now() + this.seconds * 1000;
  }

  secondsLeft(): number {
    return Math.max(0, this.until - performance.now()) / 1000;
  }
}

interface History {
  hash: string;
  hasWorked: boolean;
  /** Counts each call once, so that one bad tile never pauses the others. */
  whole: Streak;
  calls: LRUCache<string, Streak>;
}

/** Keeps calls that kill their workers from doing so over and over. An edit wipes the record. */
export class Crashes {
  private readonly histories = new Map<string, History>();

  /** Why the call may not run now, if so. */
  refusal(call: Call): TilefnError | undefined {
    const seconds = Math.max(0, ...this.streaksOf(call).map((streak) => streak.secondsLeft()));
    if (seconds === 0) return undefined;
    const why = 'It keeps crashing its worker, so it is paused. The server log has the cause.';
    return new TilefnError('retry-after', why, { retryAfter: Math.ceil(seconds) });
  }

  /** After a pause one call tries, and the others wait for how it goes. */
  admit(call: Call): void {
    for (const streak of this.streaksOf(call)) streak.pause();
  }

  crashed(call: Call): void {
    const history = this.historyOf(call);
    if (!history) return;
    const own = history.calls.get(call.key!) ?? new Streak();
    history.calls.set(call.key!, own);
    const allowed = history.hasWorked ? CRASHES_BEFORE_PAUSE_IF_PROVEN : CRASHES_BEFORE_PAUSE;
    if (own.count === 0) history.whole.add(allowed, LONGEST_UDF_PAUSE);
    own.add(CRASHES_BEFORE_PAUSE, LONGEST_CALL_PAUSE);
  }

  worked(call: Call): void {
    const history = this.historyOf(call);
    if (!history) return;
    history.hasWorked = true;
    if (history.whole.count > 0) history.whole = new Streak();
    history.calls.delete(call.key!);
  }

  forget(udf: string): void {
    this.histories.delete(udf);
  }

  private streaksOf(call: Call): Streak[] {
    const history = this.historyOf(call);
    const own = history?.calls.get(call.key!);
    return history ? [history.whole, ...(own ? [own] : [])] : [];
  }

  private historyOf({ bundle: { name, hash }, key }: Call): History | undefined {
    if (key === undefined) return undefined;
    if (this.histories.get(name)?.hash !== hash) {
      const calls = new LRUCache<string, Streak>({ maxSize: 1000, sizeCalculation: () => 1 });
      this.histories.set(name, { hash, hasWorked: false, whole: new Streak(), calls });
    }
    return this.histories.get(name);
  }
}
