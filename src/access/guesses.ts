import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { TilefnError } from '../base/errors.js';

const WINDOW_MS = 60_000;
const MAX_GUESSERS = 100_000;

/** Counts wrong guesses in each minute. A map that repeats one wrong guess for every tile has made one. */
export class Guesses {
  // Bounded by size, since `max` takes the memory for every entry at once.
  private readonly windows = new LRUCache<string, Set<string>>({
    maxSize: MAX_GUESSERS,
    sizeCalculation: () => 1,
    ttl: WINDOW_MS,
  });

  constructor(private readonly allowed: number) {}

  /** Throws if `who` may not guess now. */
  check(who: string): void {
    if ((this.windows.get(who)?.size ?? 0) < this.allowed) return;
    const retryAfter = Math.max(1, this.windows.getRemainingTTL(who) / 1000);
    throw new TilefnError('too-many', 'Too many wrong tokens or passcodes. Try again in a minute.', {
      retryAfter,
    });
  }

  /** Gives a function that takes the guess back, for one that is counted before it is known to be wrong. */
  count(who: string, guess: string): () => void {
    if (!this.windows.has(who)) this.windows.set(who, new Set());
    const [window, digest] = [this.windows.get(who)!, hash('sha256', guess, 'base64')];
    window.add(digest);
    return () => void window.delete(digest);
  }
}
