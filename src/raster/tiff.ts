import { deflateSync } from 'node:zlib';
import { resolveCrs } from '../geo/crs/index.js';
import { transformOf } from './grid.js';
import { maskOfData } from './heights.js';
import type { Raster } from './raster.js';
import { type Samples, sampleTypeOf } from './samples.js';

/** The class of the values gives the TIFF type. A Buffer is text. */
type Tag = [id: number, values: Buffer | Uint16Array | Uint32Array | Float64Array];

interface Image {
  readonly tags: Tag[];
  readonly strips: Buffer[];
}

const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  stripOffsets: 273,
  bands: 277,
  rowsPerStrip: 278,
  stripBytes: 279,
  planar: 284,
  colorMap: 320,
  extraSamples: 338,
  sampleFormat: 339,
  pixelScale: 33_550,
  tiepoint: 33_922,
  geoKeys: 34_735,
  nodata: 42_113,
};
const GEO_KEY = { model: 1024, rasterType: 1025, geographic: 2048, projected: 3072 };
const PHOTOMETRIC = { grey: 1, rgb: 2, palette: 3, mask: 4 };
const TYPE_OF_SIZE: Record<number, number> = { 1: 2, 2: 3, 4: 4, 8: 12 };
const SAMPLE_FORMATS: Record<string, number> = { u: 1, i: 2, f: 3 };
const [DEFLATE, BAND_AFTER_BAND, IS_MASK, ALPHA, PIXEL_IS_AREA, USER_DEFINED] = [8, 2, 4, 2, 1, 32_767];
const STRIP_BYTES = 256 * 2 ** 10;

const shorts = (...values: number[]): Uint16Array => Uint16Array.from(values);
const text = (value: string): Buffer => Buffer.from(`${value}\0`);
const bytesOf = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/** Whether a CRS has a code that fits a GeoTIFF key. */
export function tiffCanName(crs: string): boolean {
  return (resolveCrs(crs).epsg ?? USER_DEFINED) < USER_DEFINED;
}

function geoKeys(crs: string): Tag {
  const { epsg, geographic } = resolveCrs(crs);
  const keys = [
    [GEO_KEY.model, geographic ? 2 : 1],
    [GEO_KEY.rasterType, PIXEL_IS_AREA],
    [geographic ? GEO_KEY.geographic : GEO_KEY.projected, epsg!],
  ];
  return [TAG.geoKeys, shorts(1, 1, 0, keys.length, ...keys.flatMap(([key, value]) => [key, 0, 1, value]))];
}

function imageOf(bytes: Buffer, [bands, height, width]: Raster['shape'], bits: number, tags: Tag[]): Image {
  const rowBytes = Math.ceil((width * bits) / 8);
  const rows = Math.min(height, Math.ceil(STRIP_BYTES / rowBytes));
  const strips: Buffer[] = [];
  for (let band = 0; band < bands; band++) {
    const plane = bytes.subarray(band * height * rowBytes, (band + 1) * height * rowBytes);
    for (let at = 0; at < plane.length; at += rows * rowBytes) {
      strips.push(deflateSync(plane.subarray(at, at + rows * rowBytes), { level: 2 }));
    }
  }
  const layout: Tag[] = [
    [TAG.width, Uint32Array.of(width)],
    [TAG.height, Uint32Array.of(height)],
    [TAG.bits, new Uint16Array(bands).fill(bits)],
    [TAG.compression, shorts(DEFLATE)],
    [TAG.bands, shorts(bands)],
    [TAG.rowsPerStrip, Uint32Array.of(rows)],
    [TAG.stripBytes, Uint32Array.from(strips, (strip) => strip.length)],
    [TAG.planar, shorts(bands > 1 ? BAND_AFTER_BAND : 1)],
  ];
  return { strips, tags: [...layout, ...tags] };
}

/** Bytes mean what they do in an image: two bands are grey and alpha, three RGB, and four RGBA. */
function colourTags({ data, palette, shape: [bands] }: Raster): Tag[] {
  const { name, range } = sampleTypeOf(data);
  if (palette && (name === 'uint8' || name === 'uint16')) {
    const count = range[1] + 1;
    const channel = (i: number): number => palette[4 * (i % count) + Math.floor(i / count)] ?? 0;
    return [
      [TAG.photometric, shorts(PHOTOMETRIC.palette)],
      [TAG.colorMap, Uint16Array.from({ length: 3 * count }, (_, i) => 257 * channel(i))],
    ];
  }
  const isImage = name === 'uint8' && bands <= 4;
  const isRgb = isImage && bands >= 3;
  const extras = new Uint16Array(bands - (isRgb ? 3 : 1)).fill(isImage ? ALPHA : 0);
  const photometric: Tag = [TAG.photometric, shorts(isRgb ? PHOTOMETRIC.rgb : PHOTOMETRIC.grey)];
  return extras.length > 0 ? [photometric, [TAG.extraSamples, extras]] : [photometric];
}

function maskImage(mask: Uint8Array, height: number, width: number): Image {
  const rowBytes = Math.ceil(width / 8);
  const bits = Buffer.alloc(height * rowBytes);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) if (mask[y * width + x]) bits[y * rowBytes + (x >> 3)] |= 128 >> (x & 7);
  }
  return imageOf(bits, [1, height, width], 1, [
    [TAG.subfileType, Uint32Array.of(IS_MASK)],
    [TAG.photometric, shorts(PHOTOMETRIC.mask)],
  ]);
}

function withNaN(data: Samples, mask: Uint8Array): Samples {
  const values = data.slice();
  for (let i = 0; i < values.length; i++) if (mask[i % mask.length] === 0) values[i] = NaN;
  return values;
}

function fileOf(images: Image[]): Buffer {
  const parts: Buffer[] = [];
  let size = 0;
  const append = (bytes: Buffer): number => {
    const at = size;
    // Everything starts at an even byte.
    parts.push(bytes, Buffer.alloc(bytes.length % 2));
    size += bytes.length + (bytes.length % 2);
    return at;
  };
  // The header and each directory end with the place of the next directory.
  let previous = Buffer.from('II*\0\0\0\0\0', 'latin1');
  append(previous);
  for (const { tags, strips } of images) {
    const directory = Buffer.alloc(2 + 12 * (tags.length + 1) + 4);
    previous.writeUInt32LE(append(directory), previous.length - 4);
    const all: Tag[] = [...tags, [TAG.stripOffsets, Uint32Array.from(strips, append)]];
    directory.writeUInt16LE(all.length);
    for (const [index, [id, values]] of all.sort(([a], [b]) => a - b).entries()) {
      const entry = directory.subarray(2 + 12 * index);
      entry.writeUInt16LE(id);
      entry.writeUInt16LE(TYPE_OF_SIZE[values.BYTES_PER_ELEMENT], 2);
      entry.writeUInt32LE(values.length, 4);
      if (values.byteLength <= 4) entry.set(bytesOf(values), 8);
      else entry.writeUInt32LE(append(bytesOf(values)), 8);
    }
    previous = directory;
  }
  return Buffer.concat(parts);
}

/** A Deflate GeoTIFF of a placed raster, whose CRS `tiffCanName`. Floats are masked by NaN, integers by a mask. */
export function encodeTiff(raster: Raster): Uint8Array {
  const { data, shape, crs } = raster;
  const [bands, height, width] = shape;
  const type = sampleTypeOf(data);
  const mask = maskOfData(raster);
  const hasGaps = mask.includes(0);
  const [west, across, , north, , down] = transformOf({ bounds: raster.bounds!, crs, width, height });
  const tags: Tag[] = [
    ...colourTags(raster),
    geoKeys(crs),
    [TAG.sampleFormat, new Uint16Array(bands).fill(SAMPLE_FORMATS[type.name[0]])],
    [TAG.pixelScale, Float64Array.of(across, -down, 0)],
    [TAG.tiepoint, Float64Array.of(0, 0, 0, west, north, 0)],
  ];
  if (type.float) tags.push([TAG.nodata, text('nan')]);
  // NaN in one band leaves the values of the others as they are.
  const values = type.float && hasGaps && raster.mask ? withNaN(data, raster.mask) : data;
  const image = imageOf(bytesOf(values), shape, 8 * data.BYTES_PER_ELEMENT, tags);
  return fileOf(hasGaps && !type.float ? [image, maskImage(mask, height, width)] : [image]);
}
