import fc from 'fast-check';
import { expect, test } from 'vitest';
import { takeGeometry } from '../../src/sources/csv/geometry.js';
import { readTextTable } from '../../src/sources/csv/layout.js';
import { csvRecords } from '../../src/sources/csv/records.js';
import { inferTypes } from '../../src/sources/csv/types.js';
import { attempt, check, damagedText, longRuns } from '../support/fuzz.js';

function read(text) {
  const table = readTextTable(text);
  takeGeometry(table, undefined, []);
  return { rows: table.lines.length, columns: inferTypes(table.columns, table.delimiter, []) };
}

test('quoted cells come back as they were written', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a ,"\n;é'), minLength: 1 });
  check(
    fc.array(fc.array(cell, { minLength: 1 })),
    (rows) => {
      const text = rows.map((row) => row.map((it) => `"${it.replaceAll('"', '""')}"`).join()).join('\r\n');
      expect([...csvRecords(text, ',')].map(({ cells }) => cells)).toEqual(rows);
    },
    300,
  );
});

test('damaged CSV gives columns of one length, or is refused', () => {
  const samples = [
    'name,lon,lat\n"a, b",1.5,2\nc,3,4\n',
    'sep=;\r\nx;y;n\r\n1,5;2,5;1.000,25\r\n',
    '# note\nwkt\tn\nPOINT (1 2)\t12345678901234567\n',
    'geometry,n\n0101000000000000000000F03F0000000000000040,true\n"{""type"":""Point"",""coordinates"":[1,2]}",\n',
  ];
  check(
    damagedText(samples),
    (text) => {
      const { rows, columns = [] } = attempt(read, text) ?? {};
      return [...columns].every(([, cells]) => cells.length === rows);
    },
    800,
  );
});

test.each(['…\n1\n', 'a,b\n…,2\n', 'lon,lat\n…,2\n', 'lon,lat\n"1°…",2\n', 'wkt,n\nPOINT…,2\n'])(
  'a long run in %j is no hang',
  (template) => {
    for (const text of longRuns(
      [template],
      template.startsWith('a,b') || template.startsWith('…') ? 50_000 : 300_000,
    ))
      attempt(read, text);
  },
);

test('a wide header over short rows is refused before it fills the memory', () => {
  const header = Array.from({ length: 20_000 }, (_, n) => `c${n}`).join();
  expect(attempt(read, `sep=,\n${header}\n${'1,2\n'.repeat(20_000)}`)).toBeUndefined();
});

test('many columns of one name are no hang', () => {
  expect(attempt(read, `${'a,'.repeat(30_000)}a\n${'1,'.repeat(30_000)}1\n`).columns.size).toBe(30_001);
});
