/** Seconds as a number, or text such as `'30s'`, `'15m'`, `'24h'` or `'90d'`. */
export type Duration = number | string;

const SECONDS = new Map(Object.entries({ '': 1, ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 }));
const BYTES = new Map(Object.entries({ '': 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30, tb: 2 ** 40 }));

function scaled(value: unknown, units: Map<string, number>): number | undefined {
  if (typeof value === 'number') return Number.isFinite(value) && value >= 0 ? value : undefined;
  const match =
    typeof value === 'string' ? /^(\d{1,15}(?:\.\d{1,9})?) ?([a-z]{0,2})$/.exec(value.trim()) : null;
  const unit = match ? units.get(match[2]) : undefined;
  return match && unit ? Number(match[1]) * unit : undefined;
}

export const DURATION_FORMS = 'seconds as a number, or a duration such as 30s, 15m, 24h or 90d';
export const SIZE_FORMS = 'bytes as a number, or a size such as 512kB, 64MB or 2GB';

/** Undefined if `value` is no duration. Units are lower case, since `1M` might mean a month. */
export function toSeconds(value: unknown): number | undefined {
  return scaled(value, SECONDS);
}

export function toBytes(value: unknown): number | undefined {
  const bytes = scaled(typeof value === 'string' ? value.toLowerCase().replace('ib', 'b') : value, BYTES);
  return bytes === undefined ? undefined : Math.floor(bytes);
}

export function formatBytes(bytes: number): string {
  const step = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** step).toFixed(1))} ${['B', 'kB', 'MB', 'GB', 'TB'][step]}`;
}

/** Node's timers fire at once when given more than 2^31 ms, so longer waits are capped. */
export function timerDelay(seconds: number): number {
  return Math.min(seconds * 1000, 2 ** 31 - 1);
}
