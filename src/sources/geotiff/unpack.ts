import type { Samples } from '../../raster/samples.js';
import { SAMPLE_FORMAT, type TiffImage, UNCOMPRESSED } from './image.js';

const PACK_BITS = 32_773;

/** Predictor 2 stores each value as its difference from the pixel before. Typed arrays wrap as it needs. */
function addDifferences(values: Samples, rowLength: number, stride: number): void {
  for (let row = 0; row < values.length; row += rowLength) {
    for (let i = row + stride; i < row + rowLength; i++) values[i] += values[i - stride];
  }
}

function addWideDifferences(values: BigUint64Array, rowLength: number, stride: number): void {
  for (let i = 0; i < values.length; i++) if (i % rowLength >= stride) values[i] += values[i - stride];
}

/** Predictor 3 stores a row as all its highest bytes, then the next ones, whatever the file's byte order. */
function joinBytePlanes(bytes: Uint8Array, rowBytes: number, size: number): Uint8Array {
  const joined = new Uint8Array(bytes.length);
  for (let row = 0, from = 0; row < bytes.length; row += rowBytes) {
    for (let byte = size - 1; byte >= 0; byte--) {
      for (let to = row + byte; to < row + rowBytes; to += size) joined[to] = bytes[from++];
    }
  }
  return joined;
}

/** Samples of odd sizes are packed from the highest bit down, and each row starts a new byte. */
function unpackBits(bytes: Uint8Array, image: TiffImage, rows: number): Samples {
  const { bits, rowBytes } = image;
  const rowLength = image.blockWidth * image.blockBands;
  const values = new image.type.array(rows * rowLength);
  for (let row = 0, to = 0; row < rows; row++) {
    const start = row * rowBytes;
    for (let bit = 0; bit < rowLength * bits;) {
      let value = 0;
      for (const end = bit + bits; bit < end; bit++) {
        value = value * 2 + ((bytes[start + (bit >>> 3)] >> (7 - (bit & 7))) & 1);
      }
      values[to++] = value;
    }
  }
  return values;
}

function fromHalfFloat(half: number): number {
  const [sign, exponent, fraction] = [half >> 15 ? -1 : 1, (half >> 10) & 31, half & 1023];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

/** Undoes the predictor and the byte order, giving little-endian values. Overwrites `bytes`. */
function toPlainBytes(bytes: Uint8Array, image: TiffImage): Uint8Array {
  const { bits, rowBytes, blockBands, compression, directory } = image;
  const size = bits / 8;
  const predicts = compression !== UNCOMPRESSED && compression !== PACK_BITS;
  const predictor = predicts ? directory.number('Predictor', 1) : 1;
  if (predictor === 3) {
    addDifferences(bytes, rowBytes, blockBands);
    return joinBytePlanes(bytes, rowBytes, size);
  }
  const { buffer, byteOffset, length } = bytes;
  if (!directory.littleEndian && size > 1)
    Buffer.from(buffer, byteOffset, length)[`swap${bits as 16 | 32 | 64}`]();
  if (predictor === 2 && size === 8) {
    addWideDifferences(new BigUint64Array(buffer, byteOffset, length / 8), rowBytes / 8, blockBands);
  } else if (predictor === 2) {
    const Words = size === 1 ? Uint8Array : size === 2 ? Uint16Array : Uint32Array;
    addDifferences(new Words(buffer as ArrayBuffer, byteOffset, length / size), rowBytes / size, blockBands);
  }
  return bytes;
}

/** The values in the first `rows` rows of a decompressed block. Overwrites `block`. */
export function unpackSamples(block: Uint8Array, image: TiffImage, rows: number): Samples {
  const { bits, format } = image;
  const needed = rows * image.rowBytes;
  if (block.length < needed) throw new Error(`it gives ${block.length} of ${needed} bytes`);
  if (![8, 16, 32, 64].includes(bits)) return unpackBits(block, image, rows);

  const aligned = block.byteOffset % 8 === 0 ? block : new Uint8Array(block);
  const { buffer, byteOffset } = toPlainBytes(aligned.subarray(0, needed), image);
  const count = needed / (bits / 8);
  if (format === SAMPLE_FORMAT.float && bits === 16) {
    return Float32Array.from(new Uint16Array(buffer, byteOffset, count), fromHalfFloat);
  }
  if (format !== SAMPLE_FORMAT.float && bits === 64) {
    const Wide = format === SAMPLE_FORMAT.signed ? BigInt64Array : BigUint64Array;
    return Float64Array.from(new Wide(buffer as ArrayBuffer, byteOffset, count), Number);
  }
  return new image.type.array(buffer, byteOffset, count);
}
