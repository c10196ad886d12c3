/** A value from outside a function that it reads, such as `params.year`, and a way to get it now. */
export type Read = [name: string, current: () => unknown];

/** A digest of a function's code, and what it closes over. */
export type Closure = [code: string, reads: Read[]];

/** What bundling adds to each call of `cache`, as a third argument. */
export interface Site {
  /** The functions that close over the top level only, by the digest of their text. One for each bundle. */
  topLevel: () => Record<string, Closure>;
  /** The other functions that the given one reaches by name. */
  locals: [fn: () => unknown, closure: Closure][];
  /** Of the given function, if it is written or imported in place. */
  given?: Closure;
}
