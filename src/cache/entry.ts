export type ResultKind = 'vector' | 'table' | 'raster' | 'json' | 'text' | 'empty';

/** What a result was made from. A change to any of it makes the result stale. */
export interface Dependencies {
  /** Fingerprints of local files, by their path from the UDF folder. */
  files: Record<string, string>;
  /** Code hashes of the UDFs that were called. */
  udfs: Record<string, string>;
}

/** In place of a code hash: that UDF failed, and `onError` gave an empty result. It matches no hash. */
export const STAND_IN = 'stand-in';

export const restsOnStandIn = ({ udfs }: Dependencies): boolean => Object.values(udfs).includes(STAND_IN);

/** An encoded result, ready to send. */
export interface Output extends Dependencies {
  kind: ResultKind;
  format: string;
  body: Uint8Array;
  gzipped: boolean;
  /** A hash of `body`. */
  digest: string;
  /** Where a file call's raster lies, in degrees. */
  bounds?: readonly number[];
}

export interface Entry extends Output {
  /** In milliseconds since 1970. */
  createdAt: number;
  expiresAt: number;
  /** The id of the last purge of its key that was known when its run began. */
  afterPurge?: number;
}
