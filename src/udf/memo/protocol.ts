import type { Dependencies } from '../../cache/entry.js';

/** A packed result, and what it was made from. */
export interface Memo extends Dependencies {
  body: Uint8Array;
}

/** A hit, or else the turn to compute, which lasts until `release` or the end of the call. */
export type Found = { memo: Memo } | { lease: number };

export type MemoRequest =
  | { op: 'find'; family: string; key: string; maxAge: number; isRefresh: boolean }
  | { op: 'lock'; key: string }
  | { op: 'release'; lease: number; memo?: Memo }
  | { op: 'isCurrent'; made: Dependencies }
  | { op: 'info' | 'clear'; family: string };
