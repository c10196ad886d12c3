import { LRUCache } from 'lru-cache';
import type { ByteSource } from './byte-source.js';

const DEFAULT_READER_MEMORY = 256 * 2 ** 20;

/** Keeps what was made from a file until the file changes or the room is needed. */
class SourceMemory {
  private kept: LRUCache<string, { version: string; value: Promise<unknown> }>;

  constructor(maxBytes: number) {
    this.kept = new LRUCache({ maxSize: maxBytes });
  }

  resize(maxBytes: number): void {
    this.kept = new LRUCache({ maxSize: Math.max(1, Math.floor(maxBytes)) });
  }

  /** Concurrent callers share one `load`. A failed one is forgotten. */
  get<T>(
    source: Pick<ByteSource, 'location' | 'version'>,
    part: string,
    load: () => Promise<T>,
    bytesOf: (value: T) => number,
  ): Promise<T> {
    const { kept } = this;
    const key = `${source.location}\n${part}`;
    const found = kept.get(key);
    if (found?.version === source.version) return found.value as Promise<T>;

    const loading = { version: source.version, value: load() };
    kept.set(key, loading, { size: 1 });
    loading.value.then(
      (value) => {
        if (kept.peek(key) !== loading) return;
        // An oversized value is kept anyway: parsing it again for each tile would take the same memory.
        const size = Math.max(1, Math.min(Math.ceil(bytesOf(value)), Math.floor(kept.maxSize * 0.9)));
        kept.set(key, { ...loading }, { size });
      },
      () => kept.peek(key) === loading && kept.delete(key),
    );
    return loading.value;
  }
}

/** Parsed files, headers and indexes. */
export const parsedFiles = new SourceMemory(DEFAULT_READER_MEMORY * 0.75);
/** Decoded blocks. Apart, so that panning over a raster does not push a parsed file out. */
export const decodedBlocks = new SourceMemory(DEFAULT_READER_MEMORY * 0.25);

export function setReaderMemory(bytes: number): void {
  parsedFiles.resize(bytes * 0.75);
  decodedBlocks.resize(bytes * 0.25);
}
