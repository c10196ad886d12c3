import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packEntry, unpackEntry } from '../../src/cache/envelope.js';
import { packValue, unpackValue } from '../../src/cache/values.js';
import { GeoFrame } from '../../src/vector/frame.js';
import { readWkb, writeWkb } from '../../src/vector/wkb.js';
import { readWkt } from '../../src/vector/wkt.js';
import { attempt, check, damagedBytes } from '../support/fuzz.js';

test('damaged WKB gives no more than its bytes hold, or is refused', () => {
  const samples = [
    'POINT Z (1 2 3)',
    'MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0)))',
    'GEOMETRYCOLLECTION (MULTIPOINT (1 2), LINESTRING (0 0, 1 1))',
  ];
  check(damagedBytes(samples.map((text) => writeWkb(readWkt(text)))), (bytes) => {
    const geometry = attempt(readWkb, bytes);
    return !geometry || writeWkb(geometry).length <= bytes.length;
  });
  expect(() => readWkb(Buffer.from('0102000000ffffffff', 'hex'))).toThrow('cut short');
  expect(() => readWkb(Buffer.from('010700000001000000'.repeat(50_000), 'hex'))).toThrow('too deeply');
});

const ENVELOPE = packEntry({ kind: 'text', format: 'txt', files: {}, udfs: {}, body: Buffer.from('a tile') });

test('a damaged envelope is a miss', () => {
  check(damagedBytes([ENVELOPE]), (bytes) => (unpackEntry(bytes) !== undefined) === bytes.equals(ENVELOPE));
});

test('a damaged envelope with a right checksum does not throw', () => {
  check(damagedBytes([ENVELOPE]), (bytes) => {
    if (bytes.length >= 8) bytes.writeUInt32LE(crc32(bytes.subarray(8)), 4);
    expect(() => unpackEntry(bytes)).not.toThrow();
  });
});

test('packed values come back as they were', () => {
  const value = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    maxDepth: 3,
  });
  check(value, (it) => void expect(unpackValue(packValue(it))).toEqual(it), 500);
});

test('a packed value that is cut short is an error', () => {
  const bytes = packValue({ frame: GeoFrame.from([{ lon: 1, lat: 2, name: 'a' }]), list: [1n, new Date(0)] });
  for (let end = 0; end < bytes.length; end++) expect(() => unpackValue(bytes.subarray(0, end))).toThrow();
});
