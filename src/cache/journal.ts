import { keyPrefix } from './key.js';
import { covers, type Purge } from './purge.js';

/** How many purges a store remembers. */
export const JOURNAL_LENGTH = 1000;
const POLL_MS = 250;

export interface JournalLine {
  /** Rises with each line. */
  id: number;
  text: string;
}

/** Where the journal is kept. A failure is false or undefined. */
export interface JournalStore {
  appendLine(text: string): boolean | Promise<boolean>;
  /** In order, and with the line of this id. */
  linesFrom(id: number): JournalLine[] | undefined | Promise<JournalLine[] | undefined>;
}

interface Known {
  id: number;
  prefix: string;
  purge: Purge;
}

/** The purges of all processes that share a store. `drop` is told which keys each new one takes. */
export class Journal {
  private known: Known[] = [];
  private following: Promise<void> | undefined;
  private reading = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    private readonly store: JournalStore | undefined,
    private readonly drop: (isPurged: (key: string) => boolean) => void,
  ) {}

  /** Reads the journal, and keeps doing so. A process that has cached nothing has no need to. */
  follow(): Promise<void> {
    return (this.following ??= this.poll());
  }

  /** The id of the last purge that took this key, or 0. */
  lastPurgeOf(key: string): number {
    return this.known.findLast(({ prefix, purge }) => key.startsWith(prefix) && covers(purge, key))?.id ?? 0;
  }

  /** False if the store did not take it. */
  async add(purge: Purge): Promise<boolean> {
    const text = JSON.stringify(purge);
    if (!this.store) this.learn([{ id: this.lastId + 1, text }]);
    else if (await this.store.appendLine(text)) await this.catchUp();
    else return false;
    return true;
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  private get lastId(): number {
    return this.known.at(-1)?.id ?? 0;
  }

  private async poll(): Promise<void> {
    if (!this.store || this.isClosed) return;
    await this.catchUp();
    if (!this.isClosed) this.timer = setTimeout(() => void this.poll(), POLL_MS).unref();
  }

  private catchUp(): Promise<void> {
    return (this.reading = this.reading.then(async () => {
      const { lastId } = this;
      const lines = await this.store?.linesFrom(lastId);
      if (!lines) return;
      if (lastId > 0 && lines[0]?.id !== lastId) {
        // The store was emptied, or has moved on by more than it keeps: any purge may have been missed.
        this.known = [];
        this.drop(() => true);
      }
      this.learn(lines.filter(({ id }) => id > lastId));
    }));
  }

  private learn(lines: JournalLine[]): void {
    if (lines.length === 0) return;
    const news = lines.map(({ id, text }) => {
      const purge = JSON.parse(text) as Purge;
      return { id, purge, prefix: keyPrefix(purge.name) };
    });
    this.known = [...this.known, ...news].slice(-JOURNAL_LENGTH);
    this.drop((key) => news.some(({ prefix, purge }) => key.startsWith(prefix) && covers(purge, key)));
  }
}
