import type { Dependencies } from '../../cache/entry.js';

/** A packed result, and what it was made from. */
export interface Memo extends Dependencies {
  body: Uint8Array;
}

/** The counts of a cached function. */
export interface CacheInfo {
  hits: number;
  misses: number;
  /** How many entries it has. */
  size: number;
}

/** A hit, or else the turn to compute, which lasts until `release` or the end of the call. */
export type Found = { memo: Memo } | { lease: number };

export type MemoRequest =
  | { op: 'find'; family: string; key: string; maxAge: number; isRefresh: boolean }
  | { op: 'lock'; key: string }
  | { op: 'release'; lease: number; memo?: Memo }
  | { op: 'isCurrent'; made: Dependencies }
  | { op: 'info' | 'clear'; family: string };
