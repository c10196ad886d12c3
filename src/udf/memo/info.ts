/** The counts of a cached function. */
export interface CacheInfo {
  /** Calls that were answered from an entry. */
  hits: number;
  /** Calls that ran the function. */
  misses: number;
  /** How many entries it has. */
  size: number;
}
