import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { tableFromIPC } from 'apache-arrow';
import { expect, test } from 'vitest';
import { GeoFrame } from '../../src/vector/frame.js';
import { encodeXlsx } from '../../src/vector/xlsx.js';
import { exec, tempFolder, testWith, writeFiles } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';

const server = await startServer(
  {
    'rows.ts': udfFile(`() => [
      { '=head': '=1+1', '<b>': '<script>é&</script>', n: 1.5, big: 2n ** 60n + 1n, at: new Date('2020-01-02T03:04:05Z'),
        nested: { a: [1, null] }, geometry: 'POINT (1 2)' },
      { n: 2, geometry: null }]`),
    'none.ts': udfFile('() => null'),
    'sum.ts': udfFile("() => sql`SELECT sum(n) AS n FROM 'data/*.csv'`"),
    'shapes.ts': udfFile("() => sql`FROM 'shapes.parquet'`"),
    'named.ts': udfFile("() => sql`SELECT ${sql.identifier('b', ['a'])}`"),
    'limit.ts': udfFile("() => sql`SELECT current_setting('memory_limit') AS memory`"),
    'slow.ts': udfFile('{ timeout: 1, run: () => sql`SELECT sum(hash(range)) FROM range(1000000000000)` }'),
    'data/a.csv': 'n\n1\n',
  },
  { env: { TILEFN_WORKERS: '1' } },
);
const json = async (name) => (await server.get(`/udfs/${name}.json`)).json();

test('a new file under a glob in SQL makes the cached result stale', async () => {
  expect(await json('sum')).toEqual([{ n: 1 }]);
  expect((await server.get('/udfs/sum.json')).headers['x-cache']).toBe('hit');
  writeFiles(server.dir, { 'data/b.csv': 'n\n2\n' });
  await until(async () => (await json('sum'))[0].n === 3);
});

test('SQL on GeoParquet gives a tile', async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (SELECT 'POINT(10 20)'::GEOMETRY AS g) TO '${server.dir}/shapes.parquet'`);
  expect(await json('shapes')).toEqual([{ geometry: { type: 'Point', coordinates: [10, 20] } }]);
  expect((await server.get('/udfs/shapes/run/tiles/0/0/0.mvt')).status).toBe(200);
});

test('SQL keeps to the limits of a call', async () => {
  expect((await json('named')).status).toBe(400);
  expect((await json('slow')).status).toBe(504);
  expect((await json('limit'))[0].memory).toMatch(/^(1\.0 GiB|953\.6 MiB)$/);
});

test('arrow keeps types, and marks the geometry', async () => {
  const { body } = await server.get('/udfs/rows.feather');
  expect(body.subarray(0, 6).toString()).toBe('ARROW1');
  const table = tableFromIPC(body);
  expect(table.schema.fields.at(-1).metadata.get('ARROW:extension:name')).toBe('geoarrow.wkb');
  expect(GeoFrame.from(table).toRows()).toMatchObject([
    {
      '=head': '=1+1',
      big: 2n ** 60n + 1n,
      at: new Date('2020-01-02T03:04:05Z'),
      nested: { a: [1, null] },
      geometry: { coordinates: [1, 2] },
    },
    { n: 2, big: null, nested: null, geometry: null },
  ]);
  expect(tableFromIPC((await server.get('/udfs/none.arrow')).body).numRows).toBe(0);
});

testWith('gdal')('GDAL reads xlsx, with text as text', async () => {
  const folder = tempFolder({
    'rows.xlsx': (await server.get('/udfs/rows.excel')).body,
    'none.xlsx': (await server.get('/udfs/none.xlsx')).body,
  });
  const { features } = JSON.parse(
    exec('ogr2ogr', ['-f', 'GeoJSON', '/vsistdout/', join(folder, 'rows.xlsx')]),
  );
  expect(features).toHaveLength(2);
  expect(features[0].properties).toMatchObject({
    '=head': '=1+1',
    '<b>': '<script>é&</script>',
    n: 1.5,
    big: '1152921504606846977',
    at: '2020-01-02T03:04:05',
    geometry: 'POINT (1 2)',
  });
  expect(exec('ogrinfo', [join(folder, 'none.xlsx')])).toContain("`XLSX' successful");
});

test('xlsx refuses what a sheet cannot hold', () => {
  expect(() => encodeXlsx(GeoFrame.from([{ a: 'x'.repeat(32768) }]))).toThrow('A2 (a) has 32768');
  const long = GeoFrame.fromColumns({ length: 2 ** 20, columns: [['a', new Uint8Array(2 ** 20)]] });
  expect(() => encodeXlsx(long)).toThrow('1048575 rows');
});

test('html shows markup as text', async () => {
  const { text } = await server.get('/udfs/rows.html');
  expect(text).toContain('<th>=head</th><th>&lt;b&gt;</th>');
  expect(text).toContain('<td>=1+1</td><td>&lt;script&gt;é&amp;&lt;/script&gt;</td>');
  expect(text).toContain("default-src 'none'");
  expect((await server.get('/udfs/none.html')).text).toContain('No rows.');
});
