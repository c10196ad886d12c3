import { styleText } from 'node:util';
import { type Logger, pino } from 'pino';
import { mask, maskAll } from './mask.js';
import type { Settings } from './settings/schema.js';

export type { Logger };

const COLOURS = { debug: 'gray', info: 'cyan', warn: 'yellow', error: 'red' } as const;

interface LogRecord {
  level: keyof typeof COLOURS;
  time: string;
  msg?: string;
  udf?: string;
  trace?: string;
  [field: string]: unknown;
}

/** Callers' text reaches the log, and must not drive the terminal or pass for a line of its own. */
function inert(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, '\uFFFD').replaceAll('\n', '\n    ');
}

function prettyLine({ level, time, msg = '', udf, trace, ...fields }: LogRecord): string {
  const coloured = process.stderr.isTTY && process.stderr.hasColors();
  const paint = (style: Parameters<typeof styleText>[0], text: string): string =>
    coloured ? styleText(style, text, { validateStream: false }) : text;
  const extras = Object.entries(fields).map(
    ([name, value]) => ` ${name}=${inert(typeof value === 'object' ? JSON.stringify(value) : String(value))}`,
  );
  return [
    paint('gray', new Date(time).toTimeString().slice(0, 8)),
    ` ${paint(COLOURS[level], level.padEnd(5))} `,
    udf === undefined ? '' : `${paint('bold', inert(udf))} `,
    inert(msg),
    paint('gray', extras.join('')),
    trace ? paint('gray', inert(`\n${trace}`)) : '',
    '\n',
  ].join('');
}

/** Logs go to standard error: as text on a terminal, else as one JSON object a line. */
export function createLogger({ level, format }: Settings['log']): Logger {
  const pretty = format === 'pretty' || (format === 'auto' && process.stderr.isTTY);
  const write = (line: string): void => {
    if (!pretty && mask(line) === line) return void process.stderr.write(line);
    // Field by field, so that the line stays JSON.
    const parsed = JSON.parse(line) as LogRecord;
    const record = { ...maskAll(parsed), level: parsed.level, time: parsed.time };
    process.stderr.write(pretty ? prettyLine(record) : `${JSON.stringify(record)}\n`);
  };
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    { write },
  );
}

/** For a fault that would repeat at every request: says it at most twice a minute. */
export function occasionalWarning(log: Logger): (message: string) => void {
  let last = -Infinity;
  return (message) => {
    if (Date.now() - last < 30_000) return;
    last = Date.now();
    log.warn(message);
  };
}
