import { GEOMETRY_TEXT, LATITUDES, LONGITUDES, projectedColumns } from './input/columns.js';
import { namesOf, type Table } from './table.js';
import { isMissing } from './values.js';

const SAMPLE_ROWS = 100;
const LISTED_COLUMNS = 40;
const TWO_NUMBERS = /^[([]?\s*-?\d+\.\d+\s*[,; ]\s*-?\d+\.\d+\s*[)\]]?$/;

/** How to place a table. `options` end the sentence, written as code or as a query. */
interface Fix {
  text: string;
  options?: Record<string, string>;
}

function samplesOf({ fields }: Table): Map<string, unknown[]> {
  return new Map(
    fields.map(({ name, column, rows }) => [
      name,
      Array.from(rows.subarray(0, SAMPLE_ROWS), (row) => column.values[row]).filter((it) => !isMissing(it)),
    ]),
  );
}

function fixFor(table: Table): Fix {
  const [names, samples] = [namesOf(table), samplesOf(table)];
  const holding = (pattern: RegExp): string | undefined =>
    names.find((name) => samples.get(name)!.some((cell) => typeof cell === 'string' && pattern.test(cell)));
  const areDegrees = (pair: string[]): boolean =>
    pair.every((name, axis) => samples.get(name)!.every((it) => Math.abs(Number(it)) <= (axis ? 90 : 360)));

  const projected = projectedColumns(names);
  if (projected && areDegrees(projected)) {
    return { text: `If ${projected.join(' and ')} are degrees, say so with`, options: { crs: 'EPSG:4326' } };
  }
  if (projected) {
    const first = projected.map((name) => String(samples.get(name)![0]).slice(0, 20)).join(' and ');
    // Only an example: coordinates alone cannot tell their CRS. The British grid ends at 1,300 km north.
    const isUtm = /utm/i.test(projected[1]) || Number(samples.get(projected[1])![0]) > 1.3e6;
    const [example, crs] = isUtm
      ? ['UTM zone 32 north', 'EPSG:32632']
      : ['the British National Grid', 'EPSG:27700'];
    return {
      text: `${projected.join(' and ')} hold ${first}, which are not degrees. Find out their CRS and name it. For ${example} that would be`,
      options: { crs },
    };
  }
  const geometry = holding(new RegExp(`(?!\\s*\\{(?!.*"coordinates"))${GEOMETRY_TEXT.source}`, 'i'));
  if (geometry !== undefined) return { text: 'Name the one with the shapes:', options: { geometry } };
  const joined = holding(TWO_NUMBERS);
  if (joined !== undefined) {
    return { text: `${joined} has two numbers in each cell. Split it into columns named lat and lon.` };
  }
  const [longitude, latitude] = [
    [...LONGITUDES, 'länge', 'laenge'],
    [...LATITUDES, 'breite'],
  ].map((words) =>
    names.find((name) =>
      name
        .toLowerCase()
        .split(/\P{L}+/u)
        .some((word) => words.includes(word)),
    ),
  );
  const turned = [longitude, latitude].find(
    (name) => name && /\b([WS]|west|south|rad(ians?)?)\b/i.test(name),
  );
  if (turned) return { text: `Convert ${turned} to degrees east or north, in a column named lon or lat.` };
  if (longitude !== undefined && latitude !== undefined && areDegrees([longitude, latitude])) {
    return { text: 'Name those with the coordinates, as in', options: { longitude, latitude } };
  }
  return {
    text: 'Name those with the coordinates, and their CRS unless they are degrees, as in',
    options: { longitude: 'E', latitude: 'N', crs: 'EPSG:27700' },
  };
}

export function columnList(table: Table): string {
  const names = namesOf(table);
  return `${names.slice(0, LISTED_COLUMNS).join(', ')}${names.length > LISTED_COLUMNS ? ', …' : ''}`;
}

function explain(file: string, table: Table, write: (options: [string, string][]) => string): string {
  const { text, options } = fixFor(table);
  const fix = options ? `${text} ${write(Object.entries(options))}.` : text;
  return `${file} has no geometry to put on a map. Its columns are ${columnList(table)}. ${fix}`;
}

const asCode = (options: [string, string][]): string =>
  `{ ${options.map(([name, value]) => `${name}: '${value.replace(/['\\]/g, '\\$&')}'`).join(', ')} } among readVector's options`;

const asParams = (options: [string, string][]): string =>
  `${options.map(([name, value]) => `${name}=${value}`).join('&')}, in the viewer's form or the URL's query`;

/** A file was read for an area, but nothing says where its rows are. */
export class NoGeometry extends Error {
  readonly #file: string;
  readonly #table: Table;

  constructor(file: string, table: Table) {
    super(explain(file, table, asCode));
    [this.#file, this.#table] = [file, table];
  }

  /** The message for someone who serves the file with no code. */
  forParams(): string {
    return explain(this.#file, this.#table, asParams);
  }
}
