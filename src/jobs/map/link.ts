import type { NestedResult } from '../../udf/compose/link.js';
import type { GivenParams } from '../../udf/params.js';

/** With no params, it only asks how many batches to send at once. */
export interface Batch {
  name: string;
  paramsList: GivenParams[];
  maxAge?: number;
  maxRetries?: number;
}

export interface JobResult extends NestedResult {
  logs: string[];
  seconds?: number;
}

export interface BatchResult {
  results: JobResult[];
  /** How many batches to keep in flight, unless the user says, and at most. */
  concurrency: { usual: number; most: number };
}

/** A way to run jobs: from a worker through the server, or from an embedding program directly. */
export type BatchLink = (batch: Batch, signal: AbortSignal) => Promise<BatchResult>;
