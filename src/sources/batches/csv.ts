import { messageOf } from '../../base/errors.js';
import type { GeoFrame } from '../../vector/frame.js';
import type { ByteSource } from '../byte-source.js';
import { takeGeometry } from '../csv/geometry.js';
import { frameOfTable, refuseOtherFormat } from '../csv/index.js';
import { readTextTable, type TextTable } from '../csv/layout.js';
import { kindOfCell } from '../csv/types.js';
import { guessEncoding } from '../encodings.js';
import { decodeText } from '../text.js';
import { chunksOf, LF } from './chunks.js';
import type { BatchOptions } from './index.js';

const [QUOTE, SPACE, CR] = [34, 32, 13];
const BEFORE_A_CELL = new Set(Buffer.from(',;\t|\r\n'));
/** More than the reader looks at to find the delimiter and the header. */
const LEAD_ROWS = 64;

/** After the last line break that is not inside quotes. A quote within a cell opens nothing. */
function lastEnd(bytes: Buffer): number {
  let end = 0;
  for (let at = 0, isCellStart = true; at < bytes.length - 1; at++) {
    const byte = bytes[at];
    if (byte === QUOTE && isCellStart) {
      do at = bytes.indexOf(QUOTE, at + 1);
      while (at >= 0 && bytes[at + 1] === QUOTE && ++at);
      if (at < 0) break;
    } else if (byte === LF || (byte === CR && bytes[at + 1] !== LF)) end = at + 1;
    if (byte !== SPACE) isCellStart = BEFORE_A_CELL.has(byte);
  }
  return end;
}

const linesIn = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0;

/** Each piece is read behind the file's first lines, so that all get the same header and delimiter. */
async function* tablesOf(
  source: ByteSource,
  { encoding, chunkBytes }: BatchOptions,
  found: { guess?: Buffer },
) {
  let [lead, leadRows, skipped] = ['', 0, 0];
  for await (const bytes of chunksOf(source, lastEnd, chunkBytes)) {
    const { text, warning } = decodeText(bytes, source.name, encoding);
    if (warning) found.guess ??= bytes;
    const table = asCsv(source, skipped, () => {
      if (lead === '') refuseOtherFormat(text);
      return readTextTable(lead + text);
    });
    const columns = new Map([...table.columns].map(([name, cells]) => [name, cells.slice(leadRows)]));
    const lines = table.lines.slice(leadRows).map((line) => line + skipped);
    yield { ...table, columns, lines };
    skipped += linesIn(text);
    if (leadRows >= LEAD_ROWS) continue;
    const before = linesIn(lead);
    lead = (lead + text).split(/(?<=\n|\r(?!\n))/, (table.lines[LEAD_ROWS] ?? 0) - 1).join('');
    leadRows = Math.min(LEAD_ROWS, table.lines.length);
    skipped -= linesIn(lead) - before;
  }
}

function asCsv<T>(source: ByteSource, skippedLines: number, step: () => T): T {
  try {
    return step();
  } catch (error) {
    const reason = messageOf(error).replace(/(?<=\bline )\d+/gi, (line) =>
      String(Number(line) + skippedLines),
    );
    throw new Error(`${source.name} cannot be read as CSV. ${reason}`, { cause: error });
  }
}

function noteKinds(kinds: Map<string, Map<number, string>>, { columns }: TextTable): void {
  for (const [name, cells] of columns) {
    const seen = kinds.get(name) ?? kinds.set(name, new Map()).get(name)!;
    for (const cell of cells) {
      const kind = kindOfCell(cell);
      // Copied, as a slice would keep the whole piece in memory.
      if (!seen.has(kind)) seen.set(kind, Buffer.from(cell).toString());
    }
  }
}

/** Reads the file twice: a column's type, and the encoding, may be decided by its last row. */
export async function* csvBatches(
  source: ByteSource,
  options: BatchOptions,
  warn: (warning: string) => void,
): AsyncGenerator<GeoFrame> {
  const kinds = new Map<string, Map<number, string>>();
  const found: { guess?: Buffer } = {};
  for await (const table of tablesOf(source, options, found)) noteKinds(kinds, table);
  const samples = new Map([...kinds].map(([name, seen]) => [name, [...seen.values()]]));
  const guess = found.guess && guessEncoding(found.guess);
  if (guess) warn(guess.warning);
  const encoding = guess && guess.encoding !== 'utf-8' ? guess.encoding : options.encoding;

  for await (const table of tablesOf(source, { ...options, encoding }, {})) {
    const warnings: string[] = [];
    const frame = asCsv(source, 0, () =>
      frameOfTable(table, takeGeometry(table, options.crs, warnings), options.crs, warnings, samples),
    );
    [...warnings, ...frame.warnings].forEach(warn);
    yield frame;
  }
}
