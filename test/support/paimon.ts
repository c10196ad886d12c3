import { deflateRawSync } from 'node:zlib';
import avsc from 'avsc';
import { parquetWriteBuffer } from 'hyparquet-writer';

const PARQUET = { INT: 'INT32', BIGINT: 'INT64', DOUBLE: 'DOUBLE', STRING: 'STRING' };

/** An Avro container file, of the type that the records have. */
function avro(records) {
  const type = avsc.Type.forValue(records[0] ?? { _FILE_NAME: '' });
  const encode = (schema, value) => avsc.Type.forSchema(schema).toBuffer(value);
  const header = {
    'avro.schema': Buffer.from(JSON.stringify(type.schema())),
    'avro.codec': Buffer.from('deflate'),
  };
  const sync = Buffer.alloc(16, 7);
  const block = deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))));
  return Buffer.concat([
    Buffer.from('Obj\x01'),
    encode({ type: 'map', values: 'bytes' }, header),
    sync,
    encode('long', records.length),
    encode('bytes', block),
    sync,
  ]);
}

/** A BinaryRow of doubles and texts. */
function binaryRow(values) {
  const fixed = Buffer.alloc(12 + 8 * values.length);
  fixed.writeInt32BE(values.length);
  let tail = Buffer.alloc(0);
  values.forEach((value, index) => {
    const at = 12 + 8 * index;
    if (typeof value === 'number') return fixed.writeDoubleLE(value, at);
    const text = Buffer.from(value);
    if (text.length < 8) return (fixed[at + 7] = 0x80 | text.copy(fixed, at));
    fixed.writeInt32LE(text.length, at);
    fixed.writeInt32LE(fixed.length - 4 + tail.length, at + 4);
    tail = Buffer.concat([tail, text, Buffer.alloc(-text.length & 7)]);
  });
  return Buffer.concat([fixed, tail]);
}

/**
 * The files of a table, by path. Each commit is a list of data files `{ rows, folder, level, bucket }`. A row's `kind`
 * is its row kind. Partition keys are texts, and DOUBLE columns get statistics.
 */
export function paimonTable(
  root,
  columns,
  commits,
  { partitionKeys = [], primaryKeys = [], options = {} } = {},
) {
  const fields = Object.entries(columns).map(([name, type], id) => ({ id, name, type }));
  const doubles = fields.filter(({ type }) => type === 'DOUBLE').map(({ name }) => name);
  const files = {
    'schema/schema-0': JSON.stringify({ version: 3, id: 0, fields, partitionKeys, primaryKeys, options }),
  };
  const manifests = [];
  let sequence = 0n;
  commits.forEach((commit, before) => {
    const id = before + 1;
    const entries = commit.map(({ rows, folder = '', format = 'parquet', level = 0, bucket = 0 }, at) => {
      const name = `data-${id}-${at}.${format}`;
      const columnData = fields.map((it) => ({
        name: it.name,
        type: PARQUET[it.type],
        data: rows.map((row) => row[it.name] ?? null),
      }));
      if (primaryKeys.length > 0) {
        columnData.push(
          { name: '_SEQUENCE_NUMBER', type: 'INT64', data: rows.map(() => sequence++) },
          { name: '_VALUE_KIND', type: 'INT32', data: rows.map((row) => row.kind ?? 0) },
        );
      }
      files[`${folder}bucket-${bucket < 0 ? 'postpone' : bucket}/${name}`] = Buffer.from(
        parquetWriteBuffer({ columnData }),
      );
      const stats = (pick) => binaryRow(doubles.map((column) => pick(...rows.map((row) => row[column]))));
      return {
        _KIND: 0,
        _PARTITION: binaryRow(partitionKeys.map((key) => rows[0][key])),
        _BUCKET: bucket,
        _FILE: {
          _FILE_NAME: name,
          _LEVEL: level,
          _SCHEMA_ID: 0,
          _VALUE_STATS: { _MIN_VALUES: stats(Math.min), _MAX_VALUES: stats(Math.max) },
          _VALUE_STATS_COLS: doubles,
        },
      };
    });
    files[`manifest/manifest-${id}`] = avro(entries);
    files[`manifest/base-${id}`] = avro(manifests);
    manifests.push({ _FILE_NAME: `manifest-${id}` });
    files[`manifest/delta-${id}`] = avro(manifests.slice(-1));
    files[`snapshot/snapshot-${id}`] = JSON.stringify({
      id,
      schemaId: 0,
      baseManifestList: `base-${id}`,
      deltaManifestList: `delta-${id}`,
    });
  });
  files['snapshot/LATEST'] = '1';
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [`${root}/${name}`, content]));
}
