import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';

export const POINTS = Number(process.env.TILEFN_BENCH_POINTS ?? 20_000_000);
const CLUSTERS = 2000;

/** A number between 0 and 1 that depends only on its arguments. */
const uniform = (of, salt) => `((hash(hash(${of}) // 64 + ${salt}) % 1000000007 + 0.5) / 1000000007)`;

/**
 * The path of a Parquet file of generated points (id, lon, lat, value, kind), in no spatial order.
 * They lie in normal clusters of unequal size, like towns. It is made once for each count.
 */
export async function clusteredPoints(count = POINTS) {
  const folder = join(tmpdir(), 'tilefn-bench');
  const path = join(folder, `clustered-points-${count}.parquet`);
  if (existsSync(path)) return path;
  mkdirSync(folder, { recursive: true });
  const unfinished = `${path}.${process.pid}`;
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  await connection.run(`COPY (
    SELECT id,
      -125 + 160 * ${uniform('town', 1)} + reach * cos(angle) AS lon,
      -35 + 95 * ${uniform('town', 2)} + reach * sin(angle) AS lat,
      round(100 * ${uniform('id', 3)}, 2) AS value,
      ['home', 'shop', 'school', 'park'][1 + id % 4] AS kind
    FROM (
      SELECT range AS id, floor(${CLUSTERS} * ${uniform('range', 4)} ** 2)::INTEGER AS town,
        (0.05 + 0.2 * ${uniform('town', 5)}) * sqrt(-2 * ln(${uniform('range', 6)})) AS reach,
        2 * pi() * ${uniform('range', 7)} AS angle
      FROM range(${count}))
  ) TO '${unfinished.replaceAll("'", "''")}' (FORMAT parquet)`);
  connection.closeSync();
  instance.closeSync();
  renameSync(unfinished, path);
  return path;
}
