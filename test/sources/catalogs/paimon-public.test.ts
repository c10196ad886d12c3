import { expect } from 'vitest';
import { openCatalog } from '../../../src/sources/catalogs/paimon/index.js';
import { scan } from '../../../src/sources/tables/scan.js';
import { dataFile, testWith } from '../../support/needs.js';

// The expected rows are those of the tables' READMEs and of paimon-cpp's own tests.
const test = testWith('data');
const lake = () => openCatalog({ type: 'paimon', warehouse: dataFile('paimon-cpp') });

async function check(table, expected, { snapshot = undefined, ...options } = {}) {
  const frame = await scan(await lake().source({ namespace: table, table }, { snapshot }), options);
  const rows = Array.from({ length: frame.length }, (_, at) =>
    frame.columns.map((name) => String(frame.values(name)[at])).join(' '),
  );
  expect(rows.sort()).toEqual(expected.split('|').sort());
}

const POEM =
  'Two roads diverged in a wood, and I took the one less traveled by, And that has made all the difference.';
const STEADY = `${POEM} 10 1 11|Bob 10 0 12.1|David 10 0 17.1|Emily 10 0 13.1|Lucy 20 1 14.1|Paul 20 1 18.1`;
const EIGHT = `${STEADY}|Alice 10 1 19.1|Alex 10 0 16.1`;

test('merges on read, at the latest or a given snapshot', async () => {
  const table = 'pk_table_scan_and_read_mor';
  await check(table, `${STEADY}|Alice 10 1 19.1|Marco 10 0 21.1|Marco2 10 0 31.1|Skye 10 0 21|Skye2 10 0 31`);
  await check(table, EIGHT, { snapshot: 2 });
  // Alice's old value lies in this range too, and must not come back.
  await check(table, 'Bob', { snapshot: 2, columns: ['f0'], where: { f3: { gt: 11, lt: 13 } } });
  await expect(check(table, '', { snapshot: 9 })).rejects.toThrow('no snapshot 9. It has 1 to 5');
});

test('applies deletion vectors', () => check('pk_table_scan_and_read_dv', EIGHT));

test('keeps the first row', () =>
  check('pk_table_scan_and_read_first_row', `${STEADY}|Alice 10 1 11.1|Alex 10 0 16.1|Tony 10 0 14.1`));

test('merges partial updates', () =>
  check(
    'pk_table_partial_update',
    '0 1 100 true new_apple|1 0 2 false null|1 1 133.3 false banana|2 1 144.4 true orange',
  ));

test('matches columns by field id', () =>
  check(
    'append_table_with_alter_table',
    '0 1 16 13 null 15 null|0 1 26 23 null 25 null|0 1 36 33 null 35 null|0 1 66 63 517 65 618|' +
      '0 1 76 73 527 75 628|0 1 86 83 537 85 638|1 1 46 43 null 45 null|1 1 56 53 null 55 null|' +
      '1 1 96 93 547 95 648|1 1 106 103 557 105 658',
  ));

test('refuses ORC manifests', () =>
  expect(check('append_09', '')).rejects.toThrow('ORC manifests are not supported'));

test('lists namespaces and tables', async () => {
  expect(await lake().namespaces()).toHaveLength(6);
  expect(await lake().tables('append_09')).toEqual(['append_09']);
});
