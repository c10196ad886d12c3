import { DuckDBInstance } from '@duckdb/node-api';

const duck = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

/** Runs SQL in DuckDB, which shares no code with our reader and writer. */
export const query = async (sql) => (await duck.runAndReadAll(sql)).getRowObjectsJS();

/** Has DuckDB write a query as Parquet. With `geo`, that is the metadata of its column `geometry`. */
export async function writeParquet(path, select, { geo, options = [] } = {}) {
  const columns = { geometry: { encoding: 'WKB', geometry_types: [], ...geo } };
  const text = JSON.stringify({ version: '1.1.0', primary_column: 'geometry', columns });
  const all = ['FORMAT parquet', ...options, ...(geo ? [`KV_METADATA {geo: '${text}'}`] : [])];
  await query(`COPY (${select}) TO '${path}' (${all.join(', ')})`);
  return path;
}
