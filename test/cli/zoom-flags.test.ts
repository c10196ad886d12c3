import { expect, test } from 'vitest';
import { zoomsOf } from '../../src/cli/zoom-flags.js';

test('--zoom is one zoom or a range', () => {
  expect(zoomsOf({ zoom: '5' })).toEqual({ minZoom: 5, maxZoom: 5 });
  expect(zoomsOf({ zoom: '0-8' })).toEqual({ minZoom: 0, maxZoom: 8 });
});

test.each([
  [{ maxZoom: '3-8' }, '--max-zoom takes a whole number from 0 to 24, not "3-8"'],
  [{ minZoom: '' }, '--min-zoom takes'],
  [{ zoom: '3-80' }, '--zoom takes a whole number from 0 to 24, not "80"'],
  [{ zoom: '3,8' }, 'such as 5 or 3-8'],
  [{ zoom: '3', maxZoom: '8' }, 'not both'],
])('%j is refused by the name of the flag', (flags, message) => {
  expect(() => zoomsOf(flags)).toThrow(message);
});
