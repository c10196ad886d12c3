import { doubt } from '../base/doubts.js';
import type { Raster } from './raster.js';
import { sampleTypeOf } from './samples.js';

const SAMPLES = 1000;

/** Warns if the range of a raster's type leaves its image all but blank. It looks at a sample of the pixels. */
export function doubtBlankImage({ data, mask, palette, shape: [bands, height, width] }: Raster): void {
  if (data.BYTES_PER_ELEMENT === 1 || palette || bands > 4) return;
  const { name, float, range } = sampleTypeOf(data);
  const pixels = height * width;
  const colours = bands < 3 ? 1 : 3;
  // Odd, so that it does not follow the columns of a tile.
  const step = Math.floor(pixels / SAMPLES) | 1;
  let [seen, lost] = [0, 0];
  for (let band = 0; band < colours; band++) {
    for (let i = 0; i < pixels; i += step) {
      const value = data[band * pixels + i];
      // Zero is black in any range, and often stands for no data.
      if (mask?.[i] === 0 || !value) continue;
      seen++;
      if (float ? value < 0 || value > 1 : Math.abs(value) < range[1] / 6) lost++;
    }
  }
  if (lost <= 0.9 * seen) return;
  const fix =
    colours === 1
      ? 'Colour it, as in colormap(raster, { range: [0, 3000] }).'
      : 'Scale the bands to 0 to 1, as in raster.map((r, g, b) => [r / 3000, g / 3000, b / 3000]), or give one to colormap.';
  doubt(
    `The image is all but blank: it shows ${name} from ${range[0]} to ${range[1]}, and the values ${float ? 'lie outside that' : 'use little of that'}. ${fix}`,
  );
}
