import { inflateSync } from 'node:zlib';
import type { ZSTDDecoder } from 'zstddec';
import { lazyPackage } from '../../base/lazy.js';
import type { Samples } from '../../raster/samples.js';
import { loadSharp } from '../../raster/sharp.js';
import { PHOTOMETRIC, type TiffImage, UNCOMPRESSED, unsupported } from './image.js';
import { decodeLzw } from './lzw.js';
import { unpackSamples } from './unpack.js';

/** Decodes a block to values, pixel after pixel. `rows` is how many of its rows lie inside the image. */
type Codec = (bytes: Buffer, image: TiffImage, rows: number) => Promise<Samples>;

/** Gives at most `size` bytes, so that a small block cannot fill the memory. */
type Decompress = (bytes: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

const inflate: Decompress = (bytes, size) =>
  inflateSync(bytes, { maxOutputLength: size, chunkSize: Math.max(64, size + 1) });

let zstd: Promise<ZSTDDecoder> | undefined;

const decodeZstd: Decompress = async (bytes, size) => {
  zstd ??= import('zstddec').then(async ({ ZSTDDecoder }) => {
    const decoder = new ZSTDDecoder();
    await decoder.init();
    return decoder;
  });
  return (await zstd).decode(bytes, size);
};

const decodePackBits: Decompress = (bytes, size) => {
  const output = new Uint8Array(size);
  let written = 0;
  for (let read = 0; read < bytes.length - 1 && written < size;) {
    const header = bytes[read++];
    if (header > 128) output.fill(bytes[read++], written, (written += 257 - header));
    const end = header < 128 ? Math.min(bytes.length, read + header + 1) : read;
    while (read < end) output[written++] = bytes[read++];
  }
  return output.subarray(0, written);
};

const packed =
  (decompress: Decompress): Codec =>
  async (bytes, image, rows) =>
    unpackSamples(await decompress(bytes, image.rowBytes * image.blockHeight), image, rows);

async function decodePicture(bytes: Buffer, image: TiffImage, space: string): Promise<Samples> {
  const sharp = await loadSharp();
  const limitInputPixels = image.blockWidth * image.blockHeight;
  let picture = sharp(bytes, { limitInputPixels, ignoreIcc: true }).toColourspace(space);
  if (space === 'cmyk') picture = picture.pipelineColourspace(space);
  // WebP leaves out an alpha band that is opaque throughout.
  else if (image.blockBands === 4) picture = picture.ensureAlpha();
  const { data, info } = await picture.raw().toBuffer({ resolveWithObject: true });
  if (info.width !== image.blockWidth || info.channels !== image.blockBands) {
    throw new Error('its picture has another size than the header says');
  }
  return new Uint8Array(data.buffer, data.byteOffset, data.length);
}

/** A JPEG block shares its tables with the others, and leaves it to the TIFF tags to say what its colours are. */
const decodeJpeg: Codec = async (bytes, image) => {
  const tables = Uint8Array.from(image.directory.numbers('JPEGTables')).subarray(2, -2);
  const transform = image.photometric === PHOTOMETRIC.yCbCr ? 1 : 0;
  const adobeMarker = Buffer.from([
    0xff,
    0xee,
    0,
    14,
    ...Buffer.from('Adobe'),
    0,
    100,
    0,
    0,
    0,
    0,
    transform,
  ]);
  const whole = Buffer.concat([bytes.subarray(0, 2), adobeMarker, tables, bytes.subarray(2)]);
  if (image.blockBands !== 4) return decodePicture(whole, image, image.blockBands === 1 ? 'b-w' : 'srgb');
  // libvips takes four bands for inks, and inverts them.
  return (await decodePicture(whole, image, 'cmyk')).map((value) => 255 - value);
};

interface Lerc {
  decode(bytes: ArrayBuffer, options: object): { pixels: Samples[]; mask?: Uint8Array; dimCount: number };
}

const lerc = lazyPackage<Lerc>('lerc');

const decodeLerc: Codec = async (bytes, image) => {
  const { blockBands, type } = image;
  const outer = [undefined, inflate, decodeZstd][image.directory.numbers('LercParameters')[1] ?? 0];
  const blob = Buffer.from(outer ? await outer(bytes, 2 * image.rowBytes * image.blockHeight + 1024) : bytes);
  // The decoder allocates what the blob's own header asks for. From version 3, a checksum precedes the size.
  const sizeAt = blob.readInt32LE(6) >= 3 ? 14 : 10;
  if (blob.readUInt32LE(sizeAt) > image.blockHeight || blob.readUInt32LE(sizeAt + 4) !== image.blockWidth) {
    throw new Error('its LERC data has another size than the header says');
  }
  const { pixels, mask, dimCount } = lerc().decode(new Uint8Array(blob).buffer, {
    returnPixelInterleavedDims: true,
  });
  const [stored] = pixels;
  if (!mask && dimCount === blockBands) return stored;
  // LERC's own mask stands for NaN, or for an alpha band that is not stored.
  const count = stored.length / dimCount;
  const values = new type.array(count * blockBands).fill(type.float ? NaN : 0);
  for (let i = 0; i < count; i++) {
    if (mask?.[i] === 0) continue;
    for (let band = 0; band < blockBands; band++) {
      values[i * blockBands + band] = band < dimCount ? stored[i * dimCount + band] : 255;
    }
  }
  return values;
};

const JPEG = 7;

const CODECS = new Map<number, Codec>([
  [UNCOMPRESSED, packed((bytes) => new Uint8Array(bytes))],
  [5, packed(decodeLzw)],
  [JPEG, decodeJpeg],
  [8, packed(inflate)],
  [32_773, packed(decodePackBits)],
  [32_946, packed(inflate)],
  [34_887, decodeLerc],
  [50_000, packed(decodeZstd)],
  [50_001, (bytes, image) => decodePicture(bytes, image, 'srgb')],
]);

const OTHER_COMPRESSIONS: Record<number, string> = {
  2: 'CCITT',
  3: 'CCITT',
  4: 'CCITT',
  6: 'old-style JPEG',
  34_712: 'JPEG 2000',
  34_925: 'LZMA',
  50_002: 'JPEG XL',
  52_546: 'JPEG XL',
};

/** Throws if the image is stored in a way that would decode wrongly or not at all. */
export function codecOf(image: TiffImage, name: string): Codec {
  const { compression, photometric, directory } = image;
  const codec = CODECS.get(compression);
  if (!codec)
    throw unsupported(name, `${OTHER_COMPRESSIONS[compression] ?? `type ${compression}`} compression`);
  if (compression === JPEG && (image.bits !== 8 || image.blockBands === 2 || image.blockBands > 4)) {
    throw unsupported(name, `JPEG blocks with ${image.blockBands} bands of ${image.bits} bits`);
  }
  const isJpegColour = photometric === PHOTOMETRIC.yCbCr && compression === JPEG && image.blockBands === 3;
  if (photometric > PHOTOMETRIC.mask && !isJpegColour)
    throw unsupported(name, 'CMYK, Lab or raw YCbCr colours');
  if (directory.number('FillOrder', 1) !== 1) throw unsupported(name, 'its bits in reverse order');
  const predictor = directory.number('Predictor', 1);
  if (predictor > 3 || (predictor > 1 && ![8, 16, 32, 64].includes(image.bits))) {
    throw unsupported(name, `predictor ${predictor} on ${image.bits}-bit samples`);
  }
  return codec;
}
