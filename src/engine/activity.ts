import { EventEmitter } from 'node:events';
import { resolve } from 'node:path';
import { fingerprintOf } from '../sources/fingerprint.js';

const POLL_MS = 400;
const MAX_FOLLOWED_FILES = 1000;
const MAX_KEPT_WARNINGS = 3;

interface LogLine {
  udf: string | undefined;
  level: string;
  message: string;
}

export interface ActivityEvents {
  /** A UDF's code has changed, or a file that it read. */
  change: [{ name: string }];
  log: [LogLine];
  close: [];
}

/** What an open viewer is told of under `watch`. */
export class Activity extends EventEmitter<ActivityEvents> {
  private readonly files = new Map<string, Map<string, string>>();
  private readonly warned = new Map<string, Set<string>>();
  private readonly timer = setInterval(() => this.poll(), POLL_MS).unref();

  constructor(private readonly dir: string) {
    super();
    this.setMaxListeners(0);
    this.on('change', ({ name }) => this.warned.delete(name));
    this.on('log', ({ udf, level, message }) => {
      if (level !== 'warn' || udf === undefined) return;
      const messages = this.warned.get(udf) ?? new Set();
      if (messages.size < MAX_KEPT_WARNINGS) this.warned.set(udf, messages.add(message));
    });
  }

  /** Each UDF's first warnings since it changed. Cached tiles do not repeat them for a viewer that opens later. */
  warnings(): LogLine[] {
    return [...this.warned].flatMap(([udf, messages]) =>
      Array.from(messages, (message) => ({ udf, level: 'warn', message })),
    );
  }

  follow(name: string, files: Record<string, string>): void {
    const followed = this.files.get(name) ?? new Map<string, string>();
    this.files.set(name, followed);
    for (const path in files) {
      if (!followed.has(path) && followed.size < MAX_FOLLOWED_FILES) followed.set(path, files[path]);
    }
  }

  close(): void {
    clearInterval(this.timer);
    this.emit('close');
  }

  private poll(): void {
    for (const [name, followed] of this.files) {
      let hasChanged = false;
      for (const [path, known] of followed) {
        const fingerprint = fingerprintOf(resolve(this.dir, path));
        hasChanged ||= fingerprint !== known;
        followed.set(path, fingerprint);
      }
      if (hasChanged) this.emit('change', { name });
    }
  }
}
