import { expect, test, vi } from 'vitest';
import { cache } from '../../../src/udf/memo/cache.js';
import { footprintCache } from '../../../src/udf/memo/footprint-cache.js';

// prettier-ignore
const square = (from, to) => [[from, from], [to, from], [to, to], [from, to], [from, from]];
// prettier-ignore
const triangle = [[20, 20], [30, 20], [20, 30], [20, 20]];
const shape = { type: 'MultiPolygon', coordinates: [[square(0, 10), square(4, 6)], [triangle]] };

test.each([
  [[9, 2], 1],
  [[21, 21], 1],
  [[5, 5], 2],
  [[29, 29], 2],
  [[10, 5], 2],
])('after a call for a footprint, %j makes it %i', async (point, calls) => {
  for (const give of [(pair) => pair, async (pair) => pair]) {
    let count = 0;
    const at = footprintCache((_point) => give([++count, shape]));
    await at([1, 1]);
    expect(await at(point)).toBe(calls);
  }
});

test('other arguments and null footprints are not reused', () => {
  let count = 0;
  const at = footprintCache((_point, kind) => [++count, kind ? shape : null]);
  expect(['a', 'b', 'a', '', ''].map((kind) => at([1, 1], kind))).toEqual([1, 2, 1, 3, 4]);
  at.clear();
  expect(at([1, 1], 'a')).toBe(5);
});

test('the 128 most recently used footprints are kept', () => {
  const at = footprintCache(([x]) => [x, { type: 'Polygon', coordinates: [square(x - 0.5, x + 0.5)] }]);
  for (const n of [...Array(128).keys(), 0, 128, 0, 1]) at([n, n]);
  expect(at.info()).toEqual({ hits: 2, misses: 130, size: 128 });
});

test('outside a server, functions with the same text keep their own results, and may call each other', async () => {
  const times = (factor, inner = async (n) => n) => cache(async (n) => factor * (await inner(n)));
  const double = times(2);
  expect([await double(5), await times(3)(5), await times(7, double)(5)]).toEqual([10, 15, 70]);
});

test('outside a server, a function that waits for itself fails and does not hang', async () => {
  const endless = cache((n) => endless(n));
  await expect(endless(1)).rejects.toThrow('calls itself');
});

test('outside a server, cache keeps results in memory for 12 hours', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  let count = 0;
  const next = cache(async () => ++count);
  expect(await Promise.all([next(), next()])).toEqual([1, 1]);
  vi.setSystemTime(Date.now() + 11.9 * 3600_000);
  expect(await next()).toBe(1);
  vi.setSystemTime(Date.now() + 0.2 * 3600_000);
  expect(await next()).toBe(2);
  vi.useRealTimers();
});
