import { remote } from './settings.js';

export const BLOCK_BYTES = 16 * 2 ** 10;
/** Unwanted blocks between wanted ones cost less than another request, up to this many. */
const MAX_GAP_BLOCKS = 2;
const MAX_REQUEST_BYTES = 4 * 2 ** 20;
const MAX_REQUESTS = 16;

let running = 0;
const queued: (() => void)[] = [];

async function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (running < MAX_REQUESTS) running++;
  else await new Promise<void>((start) => queued.push(start));
  try {
    return await work();
  } finally {
    const next = queued.shift();
    if (next) next();
    else running--;
  }
}

function runsOf(indexes: number[]): number[][] {
  const runs: number[][] = [];
  for (const index of indexes.sort((a, b) => a - b)) {
    const run = runs.at(-1);
    const isNear = run && index - run[run.length - 1] <= MAX_GAP_BLOCKS + 1;
    if (isNear && (index - run[0]) * BLOCK_BYTES < MAX_REQUEST_BYTES) run.push(index);
    else runs.push([index]);
  }
  return runs;
}

/** Reads one version of a file through the block cache. Reads of one tick share their requests. */
export class BlockReader {
  private readonly loading = new Map<number, Promise<Buffer>>();
  private wanted = new Map<number, (block: Promise<Buffer>) => void>();

  constructor(
    /** Names the file and its version. */
    private readonly key: string,
    private readonly size: number,
    /** Fills `into` with the bytes from `offset`. */
    private readonly fetchInto: (into: Buffer, offset: number) => Promise<void>,
  ) {}

  /** Copies the block, so that it does not hold its whole response in memory. */
  keep(index: number, bytes: Buffer): Buffer {
    const block = Buffer.from(bytes);
    remote.blocks.set(`${this.key} ${index}`, block);
    return block;
  }

  /** The range must lie within the file. */
  async read(offset: number, length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafeSlow(length);
    if (length > MAX_REQUEST_BYTES) await this.readPastCache(bytes, offset);
    else if (length > 0) {
      const first = Math.floor(offset / BLOCK_BYTES);
      const count = Math.ceil((offset + length) / BLOCK_BYTES) - first;
      const blocks = await Promise.all(Array.from({ length: count }, (_, at) => this.block(first + at)));
      let filled = 0;
      for (const block of blocks) filled += block.copy(bytes, filled, filled ? 0 : offset % BLOCK_BYTES);
    }
    return bytes;
  }

  /** What is read in bulk is kept parsed, and would only push the blocks of other files out. */
  private async readPastCache(bytes: Buffer, offset: number): Promise<void> {
    let next = 0;
    const drain = async (): Promise<void> => {
      while (next < bytes.length) {
        const start = next;
        next += MAX_REQUEST_BYTES;
        await inTurn(() => this.fetchInto(bytes.subarray(start, start + MAX_REQUEST_BYTES), offset + start));
      }
    };
    await Promise.all([drain(), drain(), drain(), drain()]).finally(() => (next = Infinity));
  }

  private block(index: number): Buffer | Promise<Buffer> {
    const known = remote.blocks.get(`${this.key} ${index}`) ?? this.loading.get(index);
    if (known) return known;
    if (this.wanted.size === 0) setImmediate(() => this.fetchWanted());
    const block = new Promise<Buffer>((resolve) => this.wanted.set(index, resolve));
    const loading = block.finally(() => this.loading.delete(index));
    this.loading.set(index, loading);
    return loading;
  }

  private fetchWanted(): void {
    const { wanted } = this;
    this.wanted = new Map();
    for (const run of runsOf([...wanted.keys()])) {
      const start = run[0] * BLOCK_BYTES;
      const end = Math.min(this.size, (run[run.length - 1] + 1) * BLOCK_BYTES);
      const fetched = inTurn(async () => {
        const bytes = Buffer.allocUnsafeSlow(end - start);
        await this.fetchInto(bytes, start);
        return bytes;
      });
      for (const index of run) {
        const at = index * BLOCK_BYTES - start;
        wanted.get(index)?.(fetched.then((bytes) => this.keep(index, bytes.subarray(at, at + BLOCK_BYTES))));
      }
    }
  }
}
