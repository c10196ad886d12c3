import { LRUCache } from 'lru-cache';
import { Guesses } from './guesses.js';
import { hashOf, isPasscodeOf, type TokenRecord } from './token.js';

/** Guesses at one token from all callers together may be this many times those of one caller. */
const CALLERS_AT_ONCE = 10;

/** Checks passcodes, which are slow to hash and short enough to guess. */
export class Passcodes {
  private readonly checks = new LRUCache<string, Promise<boolean>>({ max: 10_000 });
  private readonly byCaller: Guesses;
  private readonly byToken: Guesses;

  constructor(wrongGuesses: number) {
    this.byCaller = new Guesses(wrongGuesses);
    this.byToken = new Guesses(wrongGuesses * CALLERS_AT_ONCE);
  }

  /** Past the limit even the right passcode is refused, or the limit would not slow a search. */
  async isRight(record: TokenRecord, given: string, caller: string): Promise<boolean> {
    const who = `${record.hash} ${caller}`;
    this.byCaller.check(who);
    const key = `${who} ${hashOf(given)}`;
    const known = this.checks.get(key);
    if (known) return known;
    this.byToken.check(record.hash);
    const takeBack = [this.byCaller.count(who, given), this.byToken.count(record.hash, key)];
    const checking = isPasscodeOf(record, given);
    this.checks.set(key, checking);
    if (!(await checking)) return false;
    for (const undo of takeBack) undo();
    return true;
  }
}
