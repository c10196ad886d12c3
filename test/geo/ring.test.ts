import { expect, test } from 'vitest';
import { isInPolygon, isInRing } from '../../src/geo/ring.js';

// prettier-ignore
const [diamond, hole] = [[[0, -4], [4, 0], [0, 4], [-4, 0]], [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]];

test('each point of a grid is in, on or outside a diamond with a square hole', () => {
  for (let x = -5; x <= 5; x += 0.5) {
    for (let y = -5; y <= 5; y += 0.5) {
      const [sum, most] = [Math.abs(x) + Math.abs(y), Math.max(Math.abs(x), Math.abs(y))];
      expect(isInRing([x, y], diamond)).toBe(sum === 4 ? undefined : sum < 4);
      expect(isInRing([x, y], diamond.toReversed())).toBe(sum === 4 ? undefined : sum < 4);
      expect(isInPolygon([x, y], [diamond, hole])).toBe(
        sum === 4 || most === 1 ? undefined : sum < 4 && most > 1,
      );
    }
  }
});
