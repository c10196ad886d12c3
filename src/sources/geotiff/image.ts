import { formatBytes } from '../../base/units.js';
import { SAMPLE_TYPES, type SampleType } from '../../raster/samples.js';
import type { ByteSource } from '../byte-source.js';
import { damaged, type Directory } from './directories.js';

export const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, rgb: 2, palette: 3, mask: 4, yCbCr: 6 };
export const SAMPLE_FORMAT = { unsigned: 1, signed: 2, float: 3 };
export const UNCOMPRESSED = 1;

/** How one image of a file (the full one, an overview or a mask) is stored. A block is a tile or a strip. */
export interface TiffImage {
  /** Its place in the file, which tells its blocks from those of the others. */
  readonly index: number;
  /** The file that holds it, if that is not the main one. */
  readonly sidecar?: ByteSource;
  readonly directory: Directory;
  readonly width: number;
  readonly height: number;
  readonly bands: number;
  readonly bits: number;
  readonly format: number;
  /** What its values are decoded to. */
  readonly type: SampleType;
  readonly compression: number;
  readonly photometric: number;
  readonly blockWidth: number;
  readonly blockHeight: number;
  /** The bands in each block: all of them, or one if each band has its own blocks. */
  readonly blockBands: number;
  readonly blocksAcross: number;
  readonly blocksPerBand: number;
  /** The bytes in one row of a block, once decompressed. */
  readonly rowBytes: number;
  readonly offsets: ArrayLike<number>;
  readonly byteCounts: ArrayLike<number>;
}

const MAX_BLOCK_BYTES = 256 * 2 ** 20;
const SHORT_STRIP_BYTES = 256 * 2 ** 10;

export function unsupported(name: string, what: string): Error {
  return new Error(`${name} has ${what}, which tilefn cannot read. Convert it with gdal_translate -of COG.`);
}

function sampleType(format: number, bits: number): SampleType | undefined {
  const { uint8, uint16, uint32, int8, int16, int32, float32, float64 } = SAMPLE_TYPES;
  // 64-bit integers become Float64 too, which is exact up to 2^53.
  if (bits === 64 && format <= SAMPLE_FORMAT.float) return float64;
  if (format === SAMPLE_FORMAT.float) return bits === 16 || bits === 32 ? float32 : undefined;
  if (format === SAMPLE_FORMAT.signed) return { 8: int8, 16: int16, 32: int32 }[bits];
  if (format !== SAMPLE_FORMAT.unsigned || bits < 1 || bits === 24 || bits > 32) return undefined;
  return bits <= 8 ? uint8 : bits <= 16 ? uint16 : uint32;
}

function checkBlocks(image: TiffImage, { name, size }: ByteSource): void {
  const { offsets, byteCounts } = image;
  const count = (image.blocksPerBand * image.bands) / image.blockBands;
  if (offsets.length < count || byteCounts.length < count) {
    throw damaged(name, `it lists ${Math.min(offsets.length, byteCounts.length)} of its ${count} blocks`);
  }
  let end = 0;
  for (let i = 0; i < count; i++) if (byteCounts[i] > 0) end = Math.max(end, offsets[i] + byteCounts[i]);
  if (end > size) throw damaged(name, `it has ${size} bytes, but its pixels end at byte ${end}`);
}

/** An uncompressed image in one strip a band can be read in parts, as if it had short strips. */
function withShortStrips(image: TiffImage): TiffImage {
  const { rowBytes, height } = image;
  const blockHeight = Math.ceil(SHORT_STRIP_BYTES / rowBytes);
  const planes = image.bands / image.blockBands;
  const isWhole = Array.from(image.byteCounts).every((bytes) => bytes >= rowBytes * height);
  if (blockHeight >= height || !isWhole) return image;
  const [offsets, byteCounts]: number[][] = [[], []];
  for (let plane = 0; plane < planes; plane++) {
    for (let row = 0; row < height; row += blockHeight) {
      offsets.push(image.offsets[plane] + row * rowBytes);
      byteCounts.push(Math.min(blockHeight, height - row) * rowBytes);
    }
  }
  return { ...image, blockHeight, blocksPerBand: offsets.length / planes, offsets, byteCounts };
}

export function blockBytes({ blockWidth, blockHeight, blockBands, type }: TiffImage): number {
  return blockWidth * blockHeight * blockBands * type.array.BYTES_PER_ELEMENT;
}

/** Checks all that can be checked without pixels, so that a bad file fails for every tile alike. */
export function readImage(directory: Directory, index: number, source: ByteSource): TiffImage {
  const [width, height] = [directory.number('ImageWidth', 0), directory.number('ImageLength', 0)];
  const bands = directory.number('SamplesPerPixel', 1);
  const tiled = directory.number('TileWidth', 0) > 0;
  const blockWidth = tiled ? directory.number('TileWidth', 0) : width;
  const blockHeight = tiled
    ? directory.number('TileLength', 0)
    : Math.min(height, directory.number('RowsPerStrip', 0) || height);
  const isSize = (size: number): boolean => Number.isInteger(size) && size > 0 && size < 2 ** 31;
  if (![width, height, bands, blockWidth, blockHeight].every(isSize) || bands > 65_535) {
    throw damaged(source.name, 'its header gives no valid image size');
  }

  const bits = directory.number('BitsPerSample', 1);
  const declared = directory.number('SampleFormat', SAMPLE_FORMAT.unsigned);
  // Format 4 is "undefined", which readers are to treat as if there were no such tag.
  const format = declared === 4 ? SAMPLE_FORMAT.unsigned : declared;
  const type = sampleType(format, bits);
  if (!type)
    throw unsupported(source.name, format > 4 ? 'complex numbers' : `${bits}-bit samples of this kind`);
  if (['BitsPerSample', 'SampleFormat'].some((tag) => new Set(Array.from(directory.numbers(tag))).size > 1)) {
    throw unsupported(source.name, 'bands of different types');
  }

  const blockBands = directory.number('PlanarConfiguration', 1) === 2 ? 1 : bands;
  const blocksAcross = Math.ceil(width / blockWidth);
  const kind = directory.numbers('TileOffsets').length > 0 ? 'Tile' : 'Strip';
  let image: TiffImage = {
    index,
    directory,
    width,
    height,
    bands,
    bits,
    format,
    type,
    compression: directory.number('Compression', UNCOMPRESSED),
    photometric: directory.number('PhotometricInterpretation', PHOTOMETRIC.blackIsZero),
    blockWidth,
    blockHeight,
    blockBands,
    blocksAcross,
    blocksPerBand: blocksAcross * Math.ceil(height / blockHeight),
    rowBytes: Math.ceil((blockWidth * blockBands * bits) / 8),
    offsets: directory.numbers(`${kind}Offsets`),
    byteCounts: directory.numbers(`${kind}ByteCounts`),
  };
  checkBlocks(image, source);
  if (!tiled && image.blocksPerBand === 1 && image.compression === UNCOMPRESSED)
    image = withShortStrips(image);
  if (blockBytes(image) > MAX_BLOCK_BYTES) {
    throw unsupported(source.name, `blocks of ${formatBytes(blockBytes(image))} each`);
  }
  return image;
}
