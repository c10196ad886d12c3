import { existsSync, utimesSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import avsc from 'avsc';
import { expect, test } from 'vitest';
import { decodeAvro } from '../../../src/sources/catalogs/paimon/avro.js';
import { deletedRows } from '../../../src/sources/catalogs/paimon/deletion-vectors.js';
import { openCatalog } from '../../../src/sources/catalogs/paimon/index.js';
import { evolve } from '../../../src/sources/catalogs/paimon/types.js';
import { currentScope } from '../../../src/sources/scope.js';
import { withConnection } from '../../../src/sources/sql/connection.js';
import { plainValue } from '../../../src/sources/sql/result.js';
import { scan } from '../../../src/sources/tables/scan.js';
import { session } from '../../../src/sources/tables/session.js';
import { decodeTile, tileAt, toTileUnits } from '../../support/mvt.js';
import { tempFolder, writeFiles } from '../../support/needs.js';
import { paimonTable } from '../../support/paimon.js';
import { startS3 } from '../../support/s3.js';
import { startServer, udfFile, until } from '../../support/server.js';

const PARIS = { region: 'Europe/West', name: 'Paris', lon: 2.35, lat: 48.86 };
const LYON = { region: 'Europe/West', name: 'Lyon', lon: 4.84, lat: 45.76 };
const TOKYO = { region: 'Asia', name: 'Tokyo', lon: 139.69, lat: 35.69 };
const FIRST = [
  { rows: [PARIS], folder: 'region=Europe%2FWest/' },
  { rows: [TOKYO], folder: 'region=Asia/' },
];
const SECOND = [{ rows: [LYON], folder: 'region=Europe%2FWest/' }];
const cities = (root, ...commits) =>
  paimonTable(root, { region: 'STRING', name: 'STRING', lon: 'DOUBLE', lat: 'DOUBLE' }, commits, {
    partitionKeys: ['region'],
  });

async function read(files, column, options = {}) {
  const lake = openCatalog({ type: 'paimon', warehouse: tempFolder(files) });
  const frame = await scan(await lake.source({ namespace: 'a', table: 't' }, {}), options);
  return Array.from(frame.values(column));
}

const keyed = (options, ...commits) =>
  paimonTable(
    'a.db/t',
    { id: 'BIGINT', at: 'DOUBLE', text: 'STRING' },
    commits.map((rows) => [{ rows }]),
    { primaryKeys: ['id'], options },
  );

test('skips files by partition, by statistics and by area', async () => {
  const files = {
    ...cities('a.db/t', FIRST, SECOND),
    'a.db/t/region=Asia/bucket-0/data-1-1.parquet': 'broken',
  };
  await expect(read(files, 'name')).rejects.toThrow('data-1-1');
  expect(await read(files, 'name', { where: { region: 'Europe/West' } })).toEqual(['Paris', 'Lyon']);
  expect(await read(files, 'name', { where: { lat: { gt: 46 } } })).toEqual(['Paris']);
  expect(await read(files, 'name', { area: [4, 30, 5, 50] })).toEqual(['Lyon']);
});

test('orders by sequence.field, and never prunes a file that replaces a row', async () => {
  const id = 2n ** 60n + 1n;
  const commits = [[{ id, at: 9, text: 'high' }], [{ id, at: 1, text: 'low' }], [{ id, at: 5 }]];
  expect(await read(keyed({}, ...commits), 'id')).toEqual([id]);
  expect(await read(keyed({}, ...commits), 'text', { where: { at: 9 } })).toEqual([]);
  const options = { 'sequence.field': 'at' };
  expect(await read(keyed(options, ...commits), 'text')).toEqual(['high']);
  expect(
    await read(keyed({ ...options, 'sequence.field.sort-order': 'descending' }, ...commits), 'text'),
  ).toEqual(['low']);
  expect(await read(keyed({ 'merge-engine': 'partial-update' }, ...commits), 'text')).toEqual(['low']);
});

test.each(['ascending', 'descending'])(
  'a null sequence.field loses in %s order, and a tie goes to the later row',
  async (order) => {
    const commits = [[{ id: 1n, at: 1, text: 'a' }], [{ id: 1n, at: 1, text: 'b' }], [{ id: 1n, text: 'c' }]];
    for (const engine of ['deduplicate', 'partial-update']) {
      const options = { 'sequence.field': 'at', 'sequence.field.sort-order': order, 'merge-engine': engine };
      expect(await read(keyed(options, ...commits), 'text')).toEqual(['b']);
    }
  },
);

test('hides the rows that wait for a compaction', async () => {
  const table = (options, place) =>
    paimonTable(
      'a.db/t',
      { id: 'INT' },
      [[{ rows: [{ id: 1 }], level: 5 }], [{ rows: [{ id: 2 }], ...place }]],
      { primaryKeys: ['id'], options },
    );
  expect(await read(table({}), 'id')).toEqual([1, 2]);
  expect(await read(table({ 'merge-engine': 'first-row' }), 'id')).toEqual([1]);
  expect(await read(table({ 'deletion-vectors.enabled': 'true' }), 'id')).toEqual([1]);
  expect(await read(table({ bucket: '-2' }, { bucket: -2, format: 'avro' }), 'id')).toEqual([1]);
});

test.each(['BIGINT', 'DOUBLE'])('refuses to merge by nanoseconds in place of the %s column', async (type) => {
  const files = keyed({ 'sequence.field': 'at' });
  files['a.db/t/schema/schema-0'] = files['a.db/t/schema/schema-0'].replace(type, 'TIMESTAMP(9)');
  await expect(read(files, 'text')).rejects.toThrow('a TIMESTAMP(9)');
});

test('finds a file in a folder of another name, unless two have its name', async () => {
  const files = cities('a.db/t', [{ rows: [TOKYO], folder: 'data/region=Asia/' }]);
  expect(await read(files, 'name')).toEqual(['Tokyo']);
  files['a.db/t/data/region=Africa/bucket-0/data-1-0.parquet'] = 'other';
  await expect(read(files, 'name')).rejects.toThrow('several files named data-1-0.parquet');
});

test.each(['createTable', 'appendTable', 'overwriteTable', 'dropTable'])(
  'refuses session.%s',
  async (method) => {
    session.attach(method, { type: 'paimon', warehouse: tempFolder(cities('a.db/t', FIRST)) });
    await expect(session[method](`${method}.a.t`, [TOKYO])).rejects.toThrow(
      `The catalog "${method}" is only read`,
    );
  },
);

test('takes deletes as the options say', async () => {
  const commits = [[{ id: 1n, at: 1, text: 'a' }], [{ id: 1n, at: 1, kind: 3 }]];
  expect(await read(keyed({}, ...commits), 'text')).toEqual([]);
  expect(await read(keyed({ 'ignore-delete': 'true' }, ...commits), 'text')).toEqual(['a']);
  const partial = { 'merge-engine': 'partial-update', 'partial-update.ignore-delete': 'true' };
  expect(
    await read(
      keyed(partial, ...commits, [
        { id: 1n, at: 2 },
        { id: 2n, kind: 3 },
      ]),
      'text',
    ),
  ).toEqual(['a']);
  await expect(read(keyed({ 'merge-engine': 'partial-update' }, ...commits), 'text')).rejects.toThrow(
    'ignore-delete',
  );
});

test.each([
  ['merge-engine', 'aggregation'],
  ['fields.at.sequence-group', 'text'],
  ['scan.fallback-branch', 'stream'],
  ['batch-scan-mode', 'compact'],
  ['scan.bucket', '0'],
  ['postpone.merge-on-read', 'true'],
  ['log.scan', 'compacted-full'],
  ['fields.default-aggregate-function', 'sum'],
])('refuses %s = %s', (option, value) =>
  expect(read(keyed({ [option]: value }), 'text')).rejects.toThrow(`${option} = ${value}`),
);

test('refuses coordinates that are no degrees, also in an area that they miss', () => {
  const files = cities('a.db/t', [{ rows: [{ ...PARIS, lon: 452_000, lat: 5_411_000 }] }]);
  return expect(read(files, 'name', { area: [0, 40, 10, 50] })).rejects.toThrow('degrees');
});

test('refuses ORC data', () =>
  expect(read(cities('a.db/t', [{ rows: [PARIS], format: 'orc' }]), 'name')).rejects.toThrow('ORC data'));

test('reads 64-bit deletion vectors with runs, and dense 32-bit ones', () => {
  const hex = (text) => {
    const bytes = Buffer.from(`00000000${text.replaceAll(' ', '')}00000000`, 'hex');
    bytes.writeUInt32BE(bytes.length - 8);
    bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
    return bytes;
  };
  const runs = hex('d1d33964 0100000000000000 01000000 3b300000 01 0000 0200 0100 0500 0200');
  expect(deletedRows(runs, 'index')).toEqual([5, 6, 7].map((low) => 2 ** 32 + low));
  runs[runs.length - 6]++;
  expect(() => deletedRows(runs, 'index')).toThrow('damaged');
  const dense = hex(`5e43f2d0 3a300000 01000000 0100 ff7f 10000000 ${'55'.repeat(8192)}`);
  expect(deletedRows(dense, 'index')).toEqual(Array.from({ length: 32768 }, (_, at) => 65536 + 2 * at));
});

test('matches nested members by field id, and refuses a lossy change of type', async () => {
  const nested = (...fields) => ({
    type: 'MAP',
    key: 'STRING',
    value: { type: 'ARRAY', element: { type: 'ROW', fields } },
  });
  const from = nested({ id: 1, name: 'a', type: 'INT' });
  const to = nested({ id: 2, name: 'a', type: 'INT' }, { id: 1, name: 'b', type: 'BIGINT' });
  const sql = `SELECT ${evolve('v', from, to, 'v')} FROM (SELECT MAP {'k': [{'a': 7}, NULL]} AS v)`;
  const result = await withConnection(currentScope(), (connection) => connection.runAndReadAll(sql));
  expect(plainValue(result.value(0, 0), result.columnType(0))).toEqual({ k: [{ a: null, b: 7 }, null] });
  expect(() => evolve('v', 'DOUBLE', 'INT', 'v')).toThrow('from DOUBLE to INT');
});

test('serves tiles from a folder and from S3, and a new snapshot refreshes them', async () => {
  const s3 = await startS3(cities('bucket/w/geo.db/cities', FIRST, SECOND));
  const catalogs = {
    disk: { type: 'paimon', warehouse: './w' },
    cloud: { type: 'paimon', warehouse: 's3a://bucket/w' },
  };
  const udf = (name) => udfFile(`({ area }) => readTable('${name}.geo.cities', { area })`);
  const server = await startServer(
    {
      'tilefn.yaml': JSON.stringify({ catalogs }),
      'disk.ts': udf('disk'),
      'cloud.ts': udf('cloud'),
      ...cities('w/geo.db/cities', FIRST),
    },
    { env: { ...s3.env, TILEFN_WORKERS: '1' } },
  );
  const tile = tileAt([PARIS.lon, PARIS.lat], 4);
  const points = async (name) => {
    const response = await server.get(`/udfs/${name}/run/tiles/${tile.z}/${tile.x}/${tile.y}.mvt`);
    expect(response.status, response.text).toBe(200);
    return Object.values(decodeTile(response.body))[0].map((it) => [it.properties.name, ...it.paths[0][0]]);
  };
  const expected = [PARIS, LYON].map(({ name, lon, lat }) => [
    name,
    ...toTileUnits([lon, lat], tile).map(Math.round),
  ]);
  expect(await points('disk')).toEqual(expected.slice(0, 1));
  const old = cities('w/geo.db/cities', FIRST);
  const added = Object.entries(cities('w/geo.db/cities', FIRST, SECOND)).filter(([name]) => !(name in old));
  writeFiles(server.dir, Object.fromEntries(added));
  await until(async () => (await points('disk')).length === 2);
  expect(await points('disk')).toEqual(expected);
  const [stale, recent] = ['stale', 'recent'].map((name) => `.tilefn/downloads/paimon/${name}.parquet`);
  writeFiles(server.dir, { [stale]: '', [recent]: '' });
  utimesSync(`${server.dir}/${stale}`, 1e9, 1e9);
  expect(await points('cloud')).toEqual(expected);
  expect([stale, recent].map((name) => existsSync(`${server.dir}/${name}`))).toEqual([false, true]);
  await server.stop();
}, 60_000);

test.each(['null', 'snappy'])('reads exact longs from Avro with the %s codec', async (codec) => {
  const encode = (schema, value) => avsc.Type.forSchema(schema).toBuffer(value);
  // 2^60 + 1 in zigzag form. Snappy holds it as one literal, with room for a checksum after it.
  const long = '828080808080808020';
  const block = Buffer.from(codec === 'null' ? long : `0920${long}00000000`, 'hex');
  const header = { 'avro.schema': Buffer.from('"long"'), 'avro.codec': Buffer.from(codec) };
  const sync = Buffer.alloc(16);
  const file = Buffer.concat([
    Buffer.from('Obj\x01'),
    encode({ type: 'map', values: 'bytes' }, header),
    sync,
    encode('long', 1),
    encode('bytes', block),
    sync,
  ]);
  expect(await decodeAvro(file, 'manifest')).toEqual([2n ** 60n + 1n]);
  await expect(decodeAvro(file.subarray(0, -20), 'manifest')).rejects.toThrow('damaged');
});
