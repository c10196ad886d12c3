import { type CrsInput, resolveCrs } from '../../geo/crs/index.js';
import {
  coordinateColumns,
  DEGREE_UNIT,
  GEOMETRY_NAMES,
  GEOMETRY_TEXT,
  LATITUDES,
  LONGITUDES,
  nameAmong,
  pairAmong,
  projectedColumns,
} from '../../vector/input/columns.js';
import { checkPlace, type NamedPlace } from '../../vector/input/named-place.js';
import type { TextTable } from './layout.js';
import { isNoValue } from './types.js';

type Pair = [x: string, y: string];

const SHAPES = [...GEOMETRY_NAMES, 'wktgeom', 'geojson', 'shape'];
const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
const ANGLE =
  /^([NSEW-]?) ?([\d.]+) ?(?:[°º] ?(?:([\d.]+) ?['′’] ?(?:([\d.]+) ?(?:["″”]|'') ?)?)?)?([NSEW]?)$/i;

const wordsOf = (name: string): string[] =>
  name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\d]+/gu) ?? [];

/** Names that differ only in the word for the axis, such as stop_lon and stop_lat. */
function qualifiedPairs(names: string[]): Pair[] {
  const without = (name: string, axis: string[]): string =>
    wordsOf(name)
      .map((word) => (axis.includes(word) ? '*' : word))
      .join(' ');
  const latitudes = new Map(names.map((name) => [without(name, LATITUDES), name]));
  return names.flatMap((x): Pair[] => {
    const rest = without(x, LONGITUDES);
    return rest.includes('*') && !/\brad(ians?)?\b/.test(rest) && latitudes.has(rest)
      ? [[x, latitudes.get(rest)!]]
      : [];
  });
}

const germanPair = (names: string[]): Pair | undefined =>
  pairAmong(
    names,
    ['lange', 'laenge', 'geogrlange', 'geografischelange', 'geographischelange'],
    ['breite', 'geogrbreite', 'geografischebreite', 'geographischebreite'],
    DEGREE_UNIT,
  );

/** Länge and Breite are also length and width, so they count only if names or values speak of degrees. */
function germanDegrees({ columns }: TextTable): Pair | undefined {
  const pair = germanPair([...columns.keys()]);
  const isDegrees = (name: string, axis: number): boolean => {
    if (/^geo/i.test(name) || DEGREE_UNIT.test(name)) return true;
    const cells = columns.get(name)!.filter((cell) => !isNoValue(cell));
    const fine = cells.filter(
      (it) => /[.,]\d{4}|°/.test(it) && Math.abs(toCoordinate(it)) <= (axis ? 90 : 180),
    );
    return fine.length > cells.length / 2;
  };
  return pair?.every(isDegrees) ? pair : undefined;
}

export function namesGeometry(names: string[]): boolean {
  const pair = coordinateColumns(names) ?? projectedColumns(names) ?? germanPair(names);
  return Boolean(pair ?? nameAmong(names, SHAPES) ?? qualifiedPairs(names)[0]);
}

function toCoordinate(cell: string): number {
  if (DECIMAL.test(cell)) return Number(cell);
  // Of a point and a comma, the last marks the decimals.
  const isComma = cell.lastIndexOf(',') > cell.lastIndexOf('.');
  const text = (
    isComma && cell.includes(',') ? cell.replaceAll('.', '').replace(',', '.') : cell.replaceAll(',', '')
  )
    .replace('−', '-')
    .trim();
  if (DECIMAL.test(text)) return Number(text);
  const [, before, degrees, minutes = 0, seconds = 0, after] = ANGLE.exec(text) ?? [];
  if (Number(minutes) >= 60 || Number(seconds) > 60) return NaN;
  const angle = Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600;
  return /[SW-]/i.test(`${before}${after}`) ? -angle : angle;
}

/**
 * In metres, 530,000 is an easting and not a point beside the origin. A lone point, or a comma between
 * semicolons, marks thousands only if another cell has two.
 */
function withoutThousands(axes: string[][], delimiter: string): string[][] {
  for (const mark of [',', '.']) {
    const grouped = new RegExp(
      String.raw`^[-−]?\d{1,3}([${mark}]\d{3})+([${mark === ',' ? '.' : ','}]\d+)?$`,
    );
    if (!axes.every((cells) => cells.every((cell) => !cell.includes(mark) || grouped.test(cell)))) continue;
    const hasTwo = axes.some((cells) => cells.some((cell) => cell.indexOf(mark) !== cell.lastIndexOf(mark)));
    const hasOne = axes.some((cells) => cells.some((cell) => cell.includes(mark)));
    if (hasTwo || (hasOne && mark === ',' && delimiter !== ';')) {
      return axes.map((cells) => cells.map((cell) => cell.replaceAll(mark, '')));
    }
  }
  return axes;
}

/** A spreadsheet's last row may add up every column, coordinates too. */
function endsInTotal({ columns }: TextTable, xs: string[]): boolean {
  if (![...columns.values()].some((cells) => /^(grand )?(totals?|sum):?$/i.test(cells.at(-1) ?? '')))
    return false;
  const sum = xs.slice(0, -1).reduce((total, cell) => total + (toCoordinate(cell) || 0), 0);
  return xs.length > 2 && Math.abs(sum - toCoordinate(xs.at(-1)!)) < 0.01;
}

function warnOfUnplaced(unplaced: number[], { lines }: TextTable, warnings: string[]): void {
  if (unplaced.length === 0) return;
  warnings.push(
    `No usable coordinates in ${unplaced.length} of ${lines.length} rows, the first on line ${lines[unplaced[0]]}. They are not on the map.`,
  );
}

function readPoints(
  table: TextTable,
  pair: Pair,
  crs: CrsInput | undefined,
  warnings: string[],
): Float64Array {
  const system = crs == null ? undefined : resolveCrs(crs);
  const axes = pair.map((name) => table.columns.get(name)!);
  const [xs, ys] = system && !system.geographic ? withoutThousands(axes, table.delimiter) : axes;
  const points = new Float64Array(2 * xs.length).fill(NaN);
  const [unplaced, wrong]: number[][] = [[], []];
  const totalRow = endsInTotal(table, xs) ? xs.length - 1 : -1;
  for (let row = 0; row < xs.length; row++) {
    const [x, y] = [toCoordinate(xs[row]), toCoordinate(ys[row])];
    const [lon, lat] = system && Number.isFinite(x + y) ? system.toWgs84(x, y) : [x, y];
    if (row !== totalRow && Math.abs(lon) <= 360 && Math.abs(lat) <= 90) {
      points[2 * row] = x;
      points[2 * row + 1] = y;
      continue;
    }
    unplaced.push(row);
    if (/\d/.test(xs[row]) && /\d/.test(ys[row])) wrong.push(row);
  }
  if (wrong.length > xs.length - unplaced.length) {
    const [row] = wrong;
    const found = `${pair[0]} ${JSON.stringify(xs[row].slice(0, 40))} and ${pair[1]} ${JSON.stringify(ys[row].slice(0, 40))}`;
    throw new Error(
      `Line ${table.lines[row]} has ${found}, which is no place${system ? ' in that CRS' : ' in degrees'}. The columns may be swapped. If the data is projected, name its CRS with the crs option, such as { crs: 'EPSG:27700' }.`,
    );
  }
  warnOfUnplaced(unplaced, table, warnings);
  return points;
}

function takeShapes(table: TextTable, name: string, warnings: string[]): (string | null)[] {
  const geometries = table.columns.get(name)!.map((cell) => (isNoValue(cell) ? null : cell));
  table.columns.delete(name);
  warnOfUnplaced(
    geometries.flatMap((shape, row) => (shape === null ? [row] : [])),
    table,
    warnings,
  );
  return geometries;
}

/** A column of shapes is taken out of `table`. Columns of coordinates stay. */
export function takeGeometry(
  table: TextTable,
  crs: CrsInput | undefined,
  warnings: string[],
  place?: NamedPlace,
): { geometries?: (string | null)[]; points?: Float64Array } {
  const names = [...table.columns.keys()];
  if (place) {
    checkPlace(place, names);
    if ('geometry' in place) return { geometries: takeShapes(table, place.geometry, warnings) };
    return { points: readPoints(table, [place.longitude, place.latitude], crs, warnings) };
  }
  const qualified = qualifiedPairs(names);
  const projected = projectedColumns(names);
  const pair =
    coordinateColumns(names, crs) ?? (qualified.length === 1 ? qualified[0] : germanDegrees(table));

  const holdsShapes = (name: string): boolean => {
    const first = table.columns.get(name)!.find((cell) => !isNoValue(cell));
    return first === undefined ? !pair : GEOMETRY_TEXT.test(first);
  };
  const shapes = nameAmong(
    names.filter((name) => nameAmong([name], SHAPES) && holdsShapes(name)),
    SHAPES,
  );
  if (shapes !== undefined) return { geometries: takeShapes(table, shapes, warnings) };
  if (pair) return { points: readPoints(table, pair, crs, warnings) };
  if (projected) {
    warnings.push(`To put ${projected.join(' and ')} on the map, name their CRS with the crs option.`);
  } else if (qualified.length > 1) {
    warnings.push(
      `It has several longitudes (${qualified.map(([x]) => x).join(', ')}). To put one on the map, name its pair lon and lat.`,
    );
  }
  return {};
}
