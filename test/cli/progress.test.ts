import { expect, test } from 'vitest';
import { Progress } from '../../src/cli/progress.js';

function shown(isTTY, updates) {
  const written = [];
  const progress = new Progress(2000, 'tiles', { isTTY, columns: 80, write: (text) => written.push(text) });
  for (const [done, at] of updates) progress.update(done, at);
  return written;
}

test('a log gets a line now and then, with an estimate that leaves out resumed work', () => {
  expect(
    shown(false, [
      [1000, 0],
      [1001, 500],
      [1100, 10_000],
    ]),
  ).toEqual(['50% 1,000 of 2,000 tiles\n', '55% 1,100 of 2,000 tiles, about 90 s left\n']);
});

test('a terminal gets a bar that is drawn over itself', () => {
  expect(
    shown(true, [
      [0, 0],
      [1000, 500],
    ])[1],
  ).toBe(`\r${'█'.repeat(12)}${'░'.repeat(12)} 50% 1,000 of 2,000 tiles, about 1 s left\x1b[K`);
});
