import { messageOf } from '../../base/errors.js';
import type { PixelList } from '../../raster/positions.js';
import { bandOf, type Samples } from '../../raster/samples.js';
import type { ByteSource } from '../byte-source.js';
import { decodedBlocks } from '../memory.js';
import { currentScope } from '../scope.js';
import { codecOf } from './codecs.js';
import { damaged } from './directories.js';
import { blockBytes, type TiffImage } from './image.js';

/** Blocks are read together up to these limits: enough for requests to be merged, few enough for memory. */
const BATCH_BYTES = 32 * 2 ** 20;
const BATCH_BLOCKS = 128;

async function decodeBlock(source: ByteSource, image: TiffImage, index: number): Promise<Samples> {
  const top = Math.floor((index % image.blocksPerBand) / image.blocksAcross) * image.blockHeight;
  const rows = Math.min(image.blockHeight, image.height - top);
  // No compression doubles its input, so a larger count is damage and must not size a buffer.
  const length = Math.min(image.byteCounts[index], 2 * blockBytes(image) + 2 ** 16);
  const bytes = await source.read(image.offsets[index], length);
  try {
    const values = await codecOf(image, source.name)(bytes, image, rows);
    if (values.length < rows * image.blockWidth * image.blockBands) throw new Error('it has too few pixels');
    return values;
  } catch (error) {
    throw damaged(
      source.name,
      `the block at byte ${image.offsets[index]} cannot be decoded (${messageOf(error)})`,
    );
  }
}

/** Undefined for a block that a sparse file leaves out. */
function readBlock(source: ByteSource, image: TiffImage, index: number): Promise<Samples> | undefined {
  if (!(image.byteCounts[index] > 0 && image.offsets[index] > 0)) return undefined;
  const load = (): Promise<Samples> => decodeBlock(source, image, index);
  return decodedBlocks.get(
    source,
    `${image.index}/${index}`,
    load,
    (values) => values.buffer.byteLength + 256,
  );
}

/**
 * For each block that holds any of the pixels, the stretches of the list that lie in it, as start and end.
 * Neighbours in the list mostly share a block, so this costs four comparisons a pixel.
 */
function runsByBlock({ columns, rows }: PixelList, image: TiffImage): Map<number, number[]> {
  const { blockWidth, blockHeight, blocksAcross } = image;
  const runs = new Map<number, number[]>();
  for (let i = 0, count = columns.length; i < count;) {
    const start = i++;
    if (columns[start] < 0) continue;
    const across = Math.floor(columns[start] / blockWidth);
    const down = Math.floor(rows[start] / blockHeight);
    const left = (across * blockWidth) | 0;
    const top = (down * blockHeight) | 0;
    const right = left + blockWidth;
    const bottom = top + blockHeight;
    for (; i < count; i++) {
      const column = columns[i];
      const row = rows[i];
      if (column < left || column >= right || row < top || row >= bottom) break;
    }
    const known = runs.get(down * blocksAcross + across);
    if (known) known.push(start, i);
    else runs.set(down * blocksAcross + across, [start, i]);
  }
  return runs;
}

/** `block` starts at the band's first value. */
function copyRuns(block: Samples, image: TiffImage, pixels: PixelList, runs: number[], into: Samples): void {
  const { columns, rows } = pixels;
  const { blockWidth, blockHeight, blockBands } = image;
  const left = columns[runs[0]] - (columns[runs[0]] % blockWidth);
  const top = rows[runs[0]] - (rows[runs[0]] % blockHeight);
  for (let run = 0; run < runs.length; run += 2) {
    for (let i = runs[run], end = runs[run + 1]; i < end; i++) {
      into[i] = block[((rows[i] - top) * blockWidth + columns[i] - left) * blockBands];
    }
  }
}

export interface Gathering {
  readonly image: TiffImage;
  readonly bands: readonly number[];
  /** For each band of the image, the value of the blocks that the file leaves out. The default is 0. */
  readonly fill?: readonly (number | undefined)[];
}

/** The stored values of some pixels, band after band. Only the blocks that hold them are read. */
export async function gather(
  source: ByteSource,
  pixels: PixelList,
  { image, bands, fill }: Gathering,
): Promise<Samples> {
  const count = pixels.columns.length;
  const values = new image.type.array(bands.length * count);
  const separate = image.blockBands === 1;
  const copyBlock = ([index, runs]: [number, number[]]): Promise<void>[] =>
    bands.map(async (band, at) => {
      const block = await readBlock(
        image.sidecar ?? source,
        image,
        separate ? band * image.blocksPerBand + index : index,
      );
      const into = bandOf(values, at, count);
      if (block) copyRuns(separate ? block : block.subarray(band), image, pixels, runs, into);
      else
        for (let run = 0; run < runs.length; run += 2) into.fill(fill?.[band] ?? 0, runs[run], runs[run + 1]);
    });

  const blocks = [...runsByBlock(pixels, image)].sort(([a], [b]) => a - b);
  const fitting = Math.min(BATCH_BLOCKS, BATCH_BYTES / blockBytes(image)) / (separate ? bands.length : 1);
  const batch = Math.max(1, Math.floor(fitting));
  const { signal } = currentScope();
  for (let first = 0; first < blocks.length; first += batch) {
    signal.throwIfAborted();
    await Promise.all(blocks.slice(first, first + batch).flatMap(copyBlock));
  }
  return values;
}
