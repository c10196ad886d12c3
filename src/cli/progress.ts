const REDRAW_MS = 100;
const LINE_EVERY_MS = 10_000;
const BAR_WIDTH = 24;
/** The pace is that of about this long, since later work may be quicker or slower than the first. */
const PACE_WINDOW_MS = 30_000;

export const formatCount = (count: number): string => Math.round(count).toLocaleString('en');

export const counted = (count: number, thing: string): string =>
  `${formatCount(count)} ${thing}${count === 1 ? '' : 's'}`;

function formatTime(seconds: number): string {
  const [size, unit] =
    seconds < 100
      ? [1, 's']
      : seconds < 6000
        ? [60, 'min']
        : seconds < 172_800
          ? [3600, 'h']
          : [86_400, 'days'];
  return `${formatCount(Math.ceil(seconds / size))} ${unit}`;
}

type Screen = Pick<NodeJS.WriteStream, 'write' | 'isTTY' | 'columns'>;

/** A bar with an estimate on a terminal, and a line now and then elsewhere. */
export class Progress {
  private marks: { at: number; done: number }[] = [];
  private shownAt = -Infinity;

  constructor(
    private readonly total: number,
    private readonly unit: string,
    private readonly screen: Screen = process.stderr,
  ) {}

  /** The first count is where the work starts, so what was done before does not count towards the pace. */
  update(done: number, now = performance.now()): void {
    const { isTTY, columns } = this.screen;
    if (now - this.shownAt < (isTTY ? REDRAW_MS : LINE_EVERY_MS)) return;
    this.shownAt = now;
    this.marks.push({ at: now, done });
    while (this.marks.length > 2 && now - this.marks[1].at > PACE_WINDOW_MS) this.marks.shift();
    const pace = (1000 * (done - this.marks[0].done)) / (now - this.marks[0].at);
    const share = done / Math.max(1, this.total);
    const estimate = pace > 0 ? `, about ${formatTime((this.total - done) / pace)} left` : '';
    const text = `${Math.floor(100 * share)}% ${formatCount(done)} of ${formatCount(this.total)} ${this.unit}${estimate}`;
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    this.screen.write(isTTY ? `\r${`${bar} ${text}`.slice(0, (columns || 80) - 1)}\x1b[K` : `${text}\n`);
  }

  /** Takes the bar off the screen. */
  close(): void {
    if (this.screen.isTTY) this.screen.write('\r\x1b[K');
  }
}
