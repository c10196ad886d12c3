/** `[bands, height, width]`. */
export type Shape = readonly [bands: number, height: number, width: number];

/** The order of a three-axis array: bands first (`chw`) or last (`hwc`). */
export type Layout = 'chw' | 'hwc';

function guessLayout(shape: readonly number[]): Layout {
  const [first, last] = [shape[0] <= 4, shape[2] <= 4];
  if (first !== last) return first ? 'chw' : 'hwc';
  throw new TypeError(
    `The shape [${shape.join(', ')}] does not tell which axis is the bands. ` +
      `Add layout: 'chw' for [bands, height, width], or layout: 'hwc' for [height, width, bands].`,
  );
}

/** Reads the shape that a user gave for `length` values. */
export function readShape(
  given: readonly number[],
  layout: Layout | undefined,
  length: number,
): { shape: Shape; layout: Layout } {
  const isSize = (size: number): boolean => Number.isInteger(size) && size > 0;
  if (!Array.isArray(given) || given.length < 2 || given.length > 3 || !given.every(isSize)) {
    throw new TypeError(
      'shape must be [height, width], [bands, height, width] or [height, width, bands], in whole numbers above 0.',
    );
  }
  if (layout !== undefined && layout !== 'chw' && layout !== 'hwc') {
    throw new TypeError(`layout must be 'chw' or 'hwc', not ${JSON.stringify(layout)}.`);
  }
  const needed = given.reduce((product, size) => product * size);
  if (needed !== length) {
    throw new TypeError(`The shape [${given.join(', ')}] needs ${needed} values, but data has ${length}.`);
  }
  const [a, b, c] = given;
  if (given.length === 2) return { shape: [1, a, b], layout: 'chw' };
  layout ??= guessLayout(given);
  return { shape: layout === 'chw' ? [a, b, c] : [c, a, b], layout };
}
