import { expect, test } from 'vitest';
import { bandsToWords, wordsToBands } from '../../src/raster/words.js';

test.each([1, 3, 4, 5, 10, 63])('%i pixels go from bands at any offset to words and back', (pixels) => {
  const bytes = Uint8Array.from({ length: 4 * pixels + 1 }, (_, at) => 97 * at).subarray(1);
  const bands = [0, 1, 2, 3].map((band) => bytes.subarray(band * pixels, (band + 1) * pixels));
  const words = new Int32Array(pixels);
  bandsToWords(bands, words);
  const interleaved = Array.from({ length: pixels }, (_, at) => bands.map((band) => band[at])).flat();
  expect([...new Uint8Array(words.buffer)]).toEqual(interleaved);
  expect(wordsToBands(words)).toEqual(bytes);
});
