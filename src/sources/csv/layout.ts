import { distinctNames } from '../column-names.js';
import { namesGeometry } from './geometry.js';
import { type CsvRecord, csvRecords } from './records.js';

export interface TextTable {
  delimiter: string;
  columns: Map<string, string[]>;
  /** The line on which each row starts. */
  lines: number[];
}

const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_RECORDS = 60;
/** Short rows are filled up to the header's width, which could make a small file take gigabytes. */
const [FREE_CELLS, CELLS_PER_CHARACTER] = [5_000_000, 8];
const SEP_LINE = /^"?sep=(.)"?[,;\t ]*(?=[\r\n])/i;

function filledWidth(cells: string[]): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === '') width--;
  return width;
}

/** The larger wins a tie. */
function commonest(values: number[]): number {
  const count = (value: number): number => values.filter((other) => other === value).length;
  return [...new Set(values)].sort((a, b) => count(b) - count(a) || b - a)[0] ?? 0;
}

/** Where the header is if this is the delimiter, and how well the first records then fit. */
function tryDelimiter(
  text: string,
  delimiter: string,
): { delimiter: string; header?: CsvRecord; fit: number } {
  const sample: CsvRecord[] = [];
  try {
    for (const record of csvRecords(text, delimiter)) if (sample.push(record) === SAMPLE_RECORDS) break;
  } catch {
    // Quotes make sense only with the right delimiter. If this is it, the full reading reports them.
  }
  const width = commonest(sample.map(({ cells }) => filledWidth(cells)));
  const isComment = ({ cells }: CsvRecord): boolean => /^#\s/.test(cells[0]);
  const isFull = (record: CsvRecord): boolean => !isComment(record) && filledWidth(record.cells) >= width;
  // Names of geometry columns count only above the first row with a number, which is data.
  const firstData = sample.findIndex((it) => isFull(it) && it.cells.some((cell) => /^-?[\d.,]+$/.test(cell)));
  const top = firstData < 0 ? sample.slice(0, 10) : sample.slice(0, firstData + 1);
  const candidates = top.filter((it) => !isComment(it) && (filledWidth(it.cells) > 1 || width < 2));
  const plain = candidates.find((it) => it !== sample[firstData] && it.cells.length >= width);
  const named = candidates.find(
    (it) => filledWidth(it.cells) > 1 && !(plain && it === sample[firstData]) && namesGeometry(it.cells),
  );
  const header = named ?? plain ?? candidates[0];
  if (!header) return { delimiter, header: sample[0], fit: 0 };
  const rest = sample.slice(sample.indexOf(header));
  const even = rest.filter(({ cells }) => cells.length === header.cells.length).length / sample.length;
  const isLoneGeometry = header.cells.length === 1 && namesGeometry(header.cells);
  const fit = named || isLoneGeometry ? 1 + even : header.cells.length > 1 ? even : 0;
  return { delimiter, header, fit: fit + Math.min(header.cells.length, 100) / 1e4 };
}

/** Finds the delimiter and the header, and gives the cells of each column as text. */
export function readTextTable(whole: string): TextTable {
  const declared = SEP_LINE.exec(whole);
  // DOS ends a file with Ctrl-Z.
  const text = whole.slice(declared?.[0].length ?? 0, whole.endsWith('\x1a') ? -1 : undefined);
  const { delimiter, header } = (declared ? [declared[1]] : DELIMITERS)
    .map((candidate) => tryDelimiter(text, candidate))
    .sort((a, b) => b.fit - a.fit)[0];

  const names = header?.cells.map((name) => name.trim()) ?? [];
  const width = filledWidth(names);
  const cellsOf = names.map((): string[] => []);
  const lines: number[] = [];
  let hasShortRows = false;
  for (const { cells, line, isEnded } of csvRecords(text, delimiter)) {
    if (line <= (header?.line ?? Infinity)) continue;
    if (filledWidth(cells) > names.length) {
      throw new Error(
        `Line ${line} has ${filledWidth(cells)} values, but the header has ${width}. Put quotes round values that hold ${JSON.stringify(delimiter)}.`,
      );
    }
    if (cells.length < width && !isEnded && !hasShortRows) {
      throw new Error(
        `It seems cut short: line ${line} stops after ${cells.length} of ${width} values. If that line is whole, end it with a line break.`,
      );
    }
    if (lines.length * names.length > FREE_CELLS + CELLS_PER_CHARACTER * text.length) {
      throw new Error(
        `Its header has ${names.length} columns, but most rows have far fewer values. Remove the unused columns.`,
      );
    }
    hasShortRows ||= cells.length < width;
    for (let at = 0; at < names.length; at++) cellsOf[at].push(cells[at] ?? '');
    lines.push(line);
  }
  if (!header) throw new Error('It is empty.');
  const columns = distinctNames(names)
    .map((name, at): [string, string[]] => [name, cellsOf[at]])
    .filter(([, cells], at) => names[at] !== '' || cells.some(Boolean));
  return { delimiter, columns: new Map(columns), lines };
}
