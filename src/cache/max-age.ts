import type { Entry } from './entry.js';

/** In seconds. */
export interface Ages {
  /** The oldest entry that this call accepts. 0 neither reads nor writes. */
  maxAge: number;
  /** How long its own result is kept, so that an impatient caller does not shorten that for others. */
  keepFor: number;
}

export function agesOf(call: number | undefined, udf: number | undefined, server: number): Ages {
  const usual = udf ?? server;
  const maxAge = call ?? usual;
  return { maxAge, keepFor: Math.max(maxAge, usual) };
}

/** Seconds for which `entry` is still young enough; negative once it is not. */
export function timeLeft(entry: Entry, maxAge: number): number {
  return (Math.min(entry.createdAt + maxAge * 1000, entry.expiresAt) - Date.now()) / 1000;
}
