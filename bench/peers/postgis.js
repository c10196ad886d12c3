// ST_AsMVT on an indexed table in Web Mercator, as Martin and pg_tileserv run it. Like them, it sets no tolerance.
import pg from 'pg';
import { startPostgres } from '../../test/support/postgres.js';

/** Mercator has no place for the poles. */
const offThePoles = (_key, value) =>
  typeof value?.[1] === 'number' ? [value[0], Math.max(-85.06, Math.min(85.06, value[1]))] : value;

export async function startPostgis() {
  const server = await startPostgres();
  const client = new pg.Client({ connectionString: server.url });
  await client.connect();
  await client.query('create extension postgis; set jit = off; set max_parallel_workers_per_gather = 0');
  return {
    async load(table, { features }) {
      const columns = Object.entries(features[0].properties).map(
        ([name, value]) => `${name} ${typeof value === 'number' ? 'integer' : 'text'}`,
      );
      const names = Object.keys(features[0].properties).join(', ');
      await client.query(
        `create table ${table} as select ${names}, ST_Transform(ST_GeomFromGeoJSON(geometry), 3857) as geom
         from json_to_recordset($1) as rows(${columns.join(', ')}, geometry json)`,
        [
          JSON.stringify(
            features.map(({ properties, geometry }) => ({ ...properties, geometry })),
            offThePoles,
          ),
        ],
      );
      await client.query(`create index on ${table} using gist (geom); analyze ${table}`);
      const text = `select ST_AsMVT(rows, 'udf', 4096, 'geom') as tile from (
        select ${names}, ST_AsMVTGeom(geom, ST_TileEnvelope($1, $2, $3), 4096, 64) as geom
        from ${table} where geom && ST_TileEnvelope($1, $2, $3, margin => 64.0 / 4096)) as rows`;
      return async ({ z, x, y }) =>
        (await client.query({ name: table, text, values: [z, x, y] })).rows[0].tile;
    },
    async stop() {
      await client.end();
      server.stop();
    },
  };
}
