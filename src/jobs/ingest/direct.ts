import type { DuckDBConnection } from '@duckdb/node-api';
import { withSource } from '../../sources/open.js';
import { openParquet, type ParquetFile } from '../../sources/parquet/file.js';
import { readPlaces } from '../../sources/parquet/places.js';
import { columnsOf } from '../../sources/parquet/read.js';
import { formatOf, parquetFormat } from '../../sources/vector-formats.js';
import { isRemote } from '../../sources/remote/address.js';
import { currentScope } from '../../sources/scope.js';
import { slices } from '../../sources/batches/slices.js';
import type { GeoFrame } from '../../vector/frame.js';
import { firstRow, type Relation, scan } from './database.js';

/** The files, if all are local Parquet with the same columns. DuckDB can then copy their cells as they are. */
export async function alikeParquet(
  names: string[],
  crs: string | undefined,
): Promise<ParquetFile[] | undefined> {
  const files: ParquetFile[] = [];
  for (const name of names) {
    if (isRemote(name)) return undefined;
    const source = await withSource(name, async (opened) => opened);
    if ((await formatOf(source)) !== parquetFormat) return undefined;
    files.push(await openParquet(source, crs));
  }
  const schemaOf = (file: ParquetFile): string =>
    JSON.stringify([[...file.footer.columns.values()], columnsOf(file), file.layout.placeColumns]);
  return files.every((file) => schemaOf(file) === schemaOf(files[0])) ? files : undefined;
}

async function* placesOf(files: ParquetFile[]): AsyncGenerator<GeoFrame> {
  for (const file of files) {
    for (const warning of file.layout.warnings) currentScope().log('warn', `${file.source.name}: ${warning}`);
    for (const group of file.footer.groups) yield* slices((await readPlaces(file, group)).select([]));
  }
}

/** Undefined if the places are in a form that only the general reader knows. */
export async function directRelation(
  db: DuckDBConnection,
  files: ParquetFile[],
  spoolPlaces: (batches: AsyncIterable<GeoFrame>) => Promise<Relation>,
): Promise<Relation | undefined> {
  const [{ footer, layout }] = files;
  const [stored, names] = [[...footer.columns.keys()], columnsOf(files[0])];
  const groups = files.flatMap((file) => file.footer.groups);
  const total = (size: 'rows' | 'bytes'): number => groups.reduce((sum, group) => sum + group[size], 0);
  const common = { names, rows: total('rows'), bytes: total('bytes') };
  if (common.rows === 0 || names.length === 0) return undefined;
  // By position, since SQL does not tell `Name` from `name`.
  const alias = (name: string): string =>
    names.includes(name) ? `c${names.indexOf(name)}` : `s${stored.indexOf(name)}`;
  const cells = `SELECT ${names.map(alias)} FROM ${scan(files.map(({ source }) => source.location))} AS t(${stored.map(alias)})`;

  const isFloat = (name: string): boolean =>
    /^(DOUBLE|FLOAT)$/.test(footer.columns.get(name)!.element.type ?? '');
  const isPair = !layout.geometry && layout.boxPaths !== undefined && layout.placeColumns.every(isFloat);
  if (isPair && layout.crs === undefined) {
    const [x, y] = layout.placeColumns.map((name) => `${alias(name)}::DOUBLE`);
    const [odd] = await firstRow(
      db,
      `SELECT count(*) FROM (${cells}) WHERE NOT (abs(${x}) <= 180 AND abs(${y}) <= 90)`,
    );
    const [lon, lat] = [`if(${y} IS NULL, NULL, ${x})`, `if(${x} IS NULL, NULL, ${y})`];
    if (Number(odd) === 0) {
      return {
        ...common,
        query: `SELECT *, ${lon} AS west, ${lat} AS south, ${lon} AS east, ${lat} AS north FROM (${cells})`,
        wkb: `ST_AsWKB(('POINT (' || west || ' ' || south || ')')::GEOMETRY)`,
        geometryTypes: ['Point'],
      };
    }
  }
  if (!layout.geometry && !isPair) return undefined;
  const places = await spoolPlaces(placesOf(files));
  return { ...places, ...common, query: `SELECT * FROM (${cells}) POSITIONAL JOIN (${places.query})` };
}
