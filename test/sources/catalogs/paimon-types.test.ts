import { parquetMetadata } from 'hyparquet';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { expect, test } from 'vitest';
import { cellOf } from '../../../src/sources/catalogs/paimon/binary-row.js';
import { openCatalog } from '../../../src/sources/catalogs/paimon/index.js';
import { scan } from '../../../src/sources/tables/scan.js';
import { tempFolder } from '../../support/needs.js';
import { paimonTable } from '../../support/paimon.js';

const hex = (text) => Uint8Array.from(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const fixed = (length) => ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: length });
const stamp = (unit, isAdjustedToUTC) => ({
  type: 'INT64',
  logical_type: { type: 'TIMESTAMP', unit, isAdjustedToUTC },
});
const INT96 = { type: 'INT96' };

function int96(julianDay, nanos) {
  const bytes = Buffer.alloc(12);
  bytes.writeBigInt64LE(nanos);
  bytes.writeInt32LE(julianDay, 8);
  return Uint8Array.from(bytes);
}

/** Stores the raw values, then puts the annotated type in the footer, so that the writer converts nothing. */
function parquet(element, data) {
  const bare = element === INT96 ? fixed(12) : { type: element.type, type_length: element.type_length };
  const write = (column, values) => ({
    schema: [
      { name: 'root', num_children: 1 },
      { name: 'v', repetition_type: 'OPTIONAL', ...column },
    ],
    columnData: [{ name: 'v', data: values, encoding: 'PLAIN' }],
    statistics: false,
  });
  const file = Buffer.from(parquetWriteBuffer(write(bare, data)));
  const start = file.length - 8 - file.readUInt32LE(file.length - 8);
  const metadata = parquetMetadata(Uint8Array.from(file).buffer);
  Object.assign(metadata.schema[1], element);
  metadata.row_groups[0].columns[0].meta_data.type = element.type;
  const footer = new ByteWriter();
  writeMetadata(footer, metadata);
  return Buffer.concat([file.subarray(0, start), Buffer.from(footer.getBuffer()), Buffer.from('PAR1')]);
}

const decimal = (element, precision, scale) => ({ ...element, converted_type: 'DECIMAL', precision, scale });
const MOMENTS = [new Date('2001-09-09T01:46:40.123Z'), new Date('1969-12-31T23:59:59.999Z')];

// Each type as Paimon's Java writer stores it. 10^9 seconds is 01:46:40 on Julian day 2452162.
const timestamps = ['', ' WITH LOCAL TIME ZONE'].flatMap((zone) =>
  Array.from({ length: 10 }, (_, precision) => {
    const type = `TIMESTAMP(${precision})${zone}`;
    const cut = (value, digits) => {
      const step = 10n ** BigInt(Math.max(0, digits - precision));
      return value - (((value % step) + step) % step);
    };
    const dates = MOMENTS.map((date) => new Date(Number(cut(BigInt(+date), 3))));
    if (precision <= 3) return [type, stamp('MILLIS', !!zone), [cut(1000000000123n, 3), cut(-1n, 3)], dates];
    if (precision <= 6)
      return [type, stamp('MICROS', !!zone), [cut(1000000000123999n, 6), cut(-1n, 6)], dates];
    return [
      type,
      INT96,
      [int96(2452162, cut(6400123999999n, 9)), int96(2440587, cut(86399999999999n, 9))],
      dates,
    ];
  }),
);

test.each([
  [
    'DATE',
    { type: 'INT32', converted_type: 'DATE' },
    [11574, -1, -719162],
    ['2001-09-09', '1969-12-31', '0001-01-01'].map((day) => new Date(day)),
  ],
  ['TIME(0)', { type: 'INT32', converted_type: 'TIME_MILLIS' }, [0, 3723000], ['00:00:00', '01:02:03']],
  [
    'TIME(3)',
    { type: 'INT32', logical_type: { type: 'TIME', unit: 'MILLIS', isAdjustedToUTC: true } },
    [86399999],
    ['23:59:59.999'],
  ],
  ...timestamps,
  ['DECIMAL(5, 2)', decimal({ type: 'INT32' }, 5, 2), [12345, -1], [123.45, -0.01]],
  ['DECIMAL(18, 0)', decimal({ type: 'INT64' }, 18, 0), [10n ** 18n - 1n], [10n ** 18n - 1n]],
  ['DECIMAL(20, 0)', decimal(fixed(9), 20, 0), [hex('01 0000000000000001')], [2n ** 64n + 1n]],
  ['DECIMAL(38, 3)', decimal(fixed(16), 38, 3), [hex(`${'ff'.repeat(14)} fa24`)], [-1.5]],
  ['BYTES', { type: 'BYTE_ARRAY' }, [hex('00ff5c80'), hex('')], [hex('00ff5c80'), hex('')]],
  ['BINARY(2)', { type: 'BYTE_ARRAY' }, [hex('c328')], [hex('c328')]],
  ['VARBINARY(9)', { type: 'BYTE_ARRAY' }, [hex('41')], [hex('41')]],
])('reads %s', async (type, element, stored, expected) => {
  const files = paimonTable('a.db/t', { v: 'INT' }, [[{ rows: [{ v: 0 }] }]]);
  files['a.db/t/schema/schema-0'] = files['a.db/t/schema/schema-0'].replace('INT', type);
  files['a.db/t/bucket-0/data-1-0.parquet'] = parquet(element, [...stored, null]);
  const lake = openCatalog({ type: 'paimon', warehouse: tempFolder(files) });
  const frame = await scan(await lake.source({ namespace: 'a', table: 't' }, {}), {});
  expect(Array.from(frame.values('v'))).toEqual([...expected, null]);
});

test('finds the fields of a BinaryRow that follow a long timestamp and decimal', () => {
  const row = Buffer.from(
    hex(
      '00000005 0010000000000000 0100000030000000 0100000038000000 ffffffff00000000 0800000048000000 0000000000000000' +
        `0100000000000000 07${'00'.repeat(15)} 6162636465666768`,
    ),
  );
  const types = ['TIMESTAMP(6)', 'DECIMAL(20, 0)', 'DATE', 'STRING', 'INT'];
  expect(types.map((type, at) => cellOf(row, at, type))).toEqual([
    undefined,
    undefined,
    -1,
    'abcdefgh',
    null,
  ]);
});
