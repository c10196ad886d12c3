import type { PixelList } from '../raster/positions.js';
import { blockBytes, type TiffImage } from './geotiff/image.js';
import { readPixels } from './geotiff/pixels.js';
import { parsedFiles } from './memory.js';
import { withSource } from './open.js';
import { chooseBands, headerOf } from './read-raster.js';

type Range = [low: number, high: number];

const SAMPLE_PIXELS = 2 ** 18;
const SAMPLE_BYTES = 32 * 2 ** 20;
const SAMPLE_BLOCKS = 1024;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** Up to `count` of the numbers below `total`, one from each stretch. A fixed stride could follow one column. */
function spread(total: number, count: number): number[] {
  const length = Math.min(total, count);
  const step = total / length;
  return Array.from({ length }, (_, i) => (step === 1 ? i : Math.floor((i + ((i * GOLDEN) % 1)) * step)));
}

/** Pixels from all over the image, in few enough blocks to be read quickly. */
function samplePixels(image: TiffImage, band: number): PixelList {
  const { width, height, blockWidth, blockHeight, blocksAcross, blocksPerBand } = image;
  const first = image.blockBands === 1 ? band * blocksPerBand : 0;
  const stored: number[] = [];
  for (let block = 0; block < blocksPerBand; block++) if (image.byteCounts[first + block]) stored.push(block);
  const affordable = Math.max(1, Math.min(SAMPLE_BLOCKS, Math.floor(SAMPLE_BYTES / blockBytes(image))));
  const boxes = spread(stored.length, affordable).map((at) => {
    const left = (stored[at] % blocksAcross) * blockWidth;
    const top = Math.floor(stored[at] / blocksAcross) * blockHeight;
    const across = Math.min(blockWidth, width - left);
    return { left, top, across, pixels: across * Math.min(blockHeight, height - top) };
  });
  const share = SAMPLE_PIXELS / boxes.reduce((sum, { pixels }) => sum + pixels, 0);
  const [columns, rows]: number[][] = [[], []];
  for (const { left, top, across, pixels } of boxes) {
    for (const at of spread(pixels, Math.ceil(pixels * share))) {
      columns.push(left + (at % across));
      rows.push(top + Math.floor(at / across));
    }
  }
  return { columns: Int32Array.from(columns), rows: Int32Array.from(rows) };
}

function robustRange(sorted: Float64Array): Range {
  if (sorted.length === 0) return [0, 1];
  const at = (fraction: number): number => sorted[Math.round(fraction * (sorted.length - 1))];
  if (at(0.02) < at(0.98)) return [at(0.02), at(0.98)];
  return at(0) < at(1) ? [at(0), at(1)] : [at(0), at(0) + Math.max(1, Math.abs(at(0)))];
}

/**
 * A range to show a band in, the same for every tile: its 2nd to 98th percentile, or else its minimum to
 * maximum. Low is always below high, also for a band that is constant or has no data.
 */
export function valueRange(path: string | URL, band = 0, nodata?: number): Promise<Range> {
  return withSource(path, async (source) => {
    const header = await headerOf(source, nodata);
    const bands = chooseBands(header, [band], source.name);
    const measure = async (): Promise<Range> => {
      const { levels } = header;
      const level = levels.findLast(({ image }) => image.width * image.height >= SAMPLE_PIXELS) ?? levels[0];
      const pixels = samplePixels(level.image, band);
      const { data, mask } = await readPixels(source, { header, level, bands }, pixels);
      const values = Float64Array.from(data).filter((value, i) => mask[i] !== 0 && Number.isFinite(value));
      return robustRange(values.sort());
    };
    const file = { location: source.location, version: header.version };
    const [low, high] = await parsedFiles.get(file, `range/${band}/${nodata}`, measure, () => 256);
    return [low, high];
  });
}
