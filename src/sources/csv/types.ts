import { narrowInteger } from '../../vector/values.js';

type Mark = '.' | ',';

/** No leading zero, no plus, and no bare exponent as in 0E8: those are codes. */
function numberPattern(mark: string, group: string): RegExp {
  const whole = String.raw`(?:0|[1-9]\d{0,18}|[1-9]\d{0,2}(?:[${group}'’\u00a0\u202f]\d{3})+|[1-9]\d{0,2}(?: \d{3})+(?=[${mark}]))`;
  return new RegExp(
    String.raw`^[-−]?(?:${whole}?[${mark}]\d+(?:e[-+]?\d{1,3})?|${whole}(?:e[-+]\d{1,3})?)$`,
    'i',
  );
}

const NUMBER = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };
const NO_VALUE = /^(|NA|#?N\/A|n\/a|#DIV\/0!|#VALUE!|#REF!|#NUM!|NaN|nan|NULL|null|\\N)$/;

export const isNoValue = (cell: string): boolean => NO_VALUE.test(cell);

function toNumber(cell: string, mark: Mark): number | bigint | null {
  if (isNoValue(cell)) return null;
  const plain = cell
    .replace(mark === '.' ? /[,'’\s]/g : /[.'’\s]/g, '')
    .replace(',', '.')
    .replace('−', '-');
  return /^-?\d{16,}$/.test(plain) ? narrowInteger(BigInt(plain)) : Number(plain);
}

/** The decimal marks with which every cell is a number. */
function marksOf(cells: string[]): Mark[] {
  if (cells.every(isNoValue)) return [];
  return (['.', ','] as const).filter((mark) =>
    cells.every((cell) => NUMBER[mark].test(cell) || isNoValue(cell)),
  );
}

/** Cells of one kind bear alike on their column's type, so one of each kind can stand for a column. */
export function kindOfCell(cell: string): number {
  if (isNoValue(cell)) return cell === '' ? -1 : -2;
  if (/^(true|false)$/i.test(cell)) return -3;
  const tests = [NUMBER['.'], NUMBER[','], /,/, /^8[\da-f]{14}$/i];
  return tests.reduce((kind, test) => 2 * kind + Number(test.test(cell)), 0);
}

function toOther(cells: string[], sample: string[]): unknown[] {
  if (sample.every((cell) => /^(true|false|)$/i.test(cell)))
    return cells.map((cell) => (cell ? /^t/i.test(cell) : null));
  // ="01234" is how exports keep a spreadsheet from dropping the zero.
  return cells.map((cell) => (cell.startsWith('="') ? cell.replace(/^="([^"]*)"$/, '$1') : cell) || null);
}

/** Gives each column one type: number, boolean or text. `samples` stand for the whole file, if this is a part. */
export function inferTypes(
  columns: Map<string, string[]>,
  delimiter: string,
  warnings: string[],
  samples = columns,
): Map<string, unknown[]> {
  const marks = new Map([...columns.keys()].map((name) => [name, marksOf(samples.get(name)!)]));
  const certain = new Set([...marks.values()].filter((fitting) => fitting.length === 1).flat());
  const usual = certain.size === 1 ? [...certain][0] : undefined;

  function markFor(name: string, cells: string[]): Mark | undefined {
    const fitting = marks.get(name)!;
    // Beside decimal points, "1,2" is more likely a list.
    if (fitting.length < 2) return fitting[0] === ',' && !usual && delimiter === ',' ? undefined : fitting[0];
    if (usual) return usual;
    const doubtful = cells.find((cell) => cell.includes(','));
    if (doubtful === undefined) return '.';
    if (delimiter === ';') return ',';
    warnings.push(`"${name}" stays text, because the comma in ${doubtful} may mark decimals or thousands.`);
    return undefined;
  }

  return new Map(
    [...columns].map(([name, cells]) => {
      const mark = markFor(name, samples.get(name)!);
      return [name, mark ? cells.map((cell) => toNumber(cell, mark)) : toOther(cells, samples.get(name)!)];
    }),
  );
}
