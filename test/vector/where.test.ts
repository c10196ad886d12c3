import { afterEach, expect, test, vi } from 'vitest';
import { GeoFrame } from '../../src/vector/frame.js';
import { applyConditions, toConditions } from '../../src/vector/where.js';

const matching = (cells, test) =>
  applyConditions(GeoFrame.from(cells.map((at) => ({ at }))), toConditions({ at: test }))
    .toRows()
    .map(({ at }) => at);
const NOON = new Date(Date.UTC(2024, 0, 31, 12));

afterEach(() => vi.unstubAllEnvs());

test('a time with no zone is UTC, wherever the server is', () => {
  vi.stubEnv('TZ', 'Asia/Tokyo');
  const same = [
    '2024-01-31T12:00',
    '2024-01-31 12:00:00.000000',
    '2024/01/31 13:00:00+01',
    '2024-01-31T06:30-05:30',
  ];
  expect(matching([...same, '2024-01-31', 'unknown', null], NOON)).toEqual(same);
  for (const text of same) expect(matching([NOON], text)).toEqual([NOON]);
  expect(matching(['2024', '2024-02', 'unknown'], { gt: NOON })).toEqual(['2024-02']);
});

test('a date that could be read two ways is refused, but only beside a Date', () => {
  expect(() => matching(['01/02/2024'], { gt: NOON })).toThrow("'01/02/2024' is not written as");
  expect(() => matching([NOON], { gt: '01/02/2024' })).toThrow('where.at compares times');
  expect(matching(['01/02/2024', 'b'], '01/02/2024')).toEqual(['01/02/2024']);
});
