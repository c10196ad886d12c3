import { crc32, deflateSync } from 'node:zlib';
import type { Ramped } from './ramped.js';
import { borrow, release } from './scratch.js';

const SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
const COLOUR_TYPE = { indexed: 3, rgba: 6 };
const MAX_COLOURS = 256;
/** The table that finds a colour's index has 2 ** SLOT_BITS slots, so that few colours share one. */
const SLOT_BITS = 12;

/** Each row of a PNG starts with a byte that names its filter. Ours stay 0: none. */
type Scanlines = Uint8Array;

/** The pixels as indexes into a list of their colours, or undefined if a palette cannot hold them all. */
function indexColours(
  words: Int32Array,
  width: number,
): { lines: Scanlines; colours: Int32Array } | undefined {
  const lines = new Uint8Array(words.length + words.length / width);
  const colours = new Int32Array(MAX_COLOURS);
  const slots = new Int16Array(1 << SLOT_BITS).fill(-1);
  let count = 0;
  let index = 0;
  let previous = ~words[0];
  for (let from = 0, to = 1; from < words.length; to++) {
    for (const end = from + width; from < end; from++) {
      const word = words[from];
      if (word !== previous) {
        previous = word;
        let slot = Math.imul(word, 0x9e3779b1) >>> (32 - SLOT_BITS);
        index = slots[slot];
        while (index >= 0 && colours[index] !== word) index = slots[(slot = (slot + 1) % slots.length)];
        if (index < 0) {
          if (count === MAX_COLOURS) return undefined;
          index = slots[slot] = count++;
          colours[index] = word;
        }
      }
      lines[to++] = index;
    }
  }
  return { lines, colours: colours.subarray(0, count) };
}

function rgbaLines(rgba: Uint8Array, width: number): Scanlines {
  const stride = 4 * width;
  const lines = new Uint8Array(rgba.length + rgba.length / stride);
  for (let from = 0, to = 1; from < rgba.length; from += stride, to += stride + 1) {
    lines.set(rgba.subarray(from, from + stride), to);
  }
  return lines;
}

function uint32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, data: Uint8Array): Uint8Array[] {
  return [uint32(data.length), Buffer.from(type), data, uint32(crc32(data, crc32(type)))];
}

/** Alpha is written even if all is opaque, so that decoders give four channels for every tile. */
function paletteChunks(colours: Int32Array): Uint8Array[] {
  const rgb = new Uint8Array(3 * colours.length);
  const alpha = new Uint8Array(colours.length);
  for (let i = 0; i < colours.length; i++) {
    rgb[3 * i] = colours[i];
    rgb[3 * i + 1] = colours[i] >> 8;
    rgb[3 * i + 2] = colours[i] >> 16;
    alpha[i] = colours[i] >> 24;
  }
  return [...chunk('PLTE', rgb), ...chunk('tRNS', alpha)];
}

const END = Buffer.from('\0\0\0\0IEND\xae\x42\x60\x82', 'latin1');

function assemble(lines: Scanlines, width: number, height: number, colours?: Int32Array): Uint8Array {
  const colourType = colours ? COLOUR_TYPE.indexed : COLOUR_TYPE.rgba;
  const header = Buffer.concat([uint32(width), uint32(height), Uint8Array.of(8, colourType, 0, 0, 0)]);
  return Buffer.concat([
    SIGNATURE,
    ...chunk('IHDR', header),
    ...(colours ? paletteChunks(colours) : []),
    ...chunk('IDAT', deflateSync(lines, { level: colours ? 2 : 4 })),
    END,
  ]);
}

/** Lossless. With at most 256 colours it has a palette, which leaves a quarter of the bytes to compress. */
export function encodePng(rgba: Uint8Array, width: number, height: number): Uint8Array {
  const indexed = indexColours(new Int32Array(rgba.buffer, rgba.byteOffset, width * height), width);
  return assemble(indexed?.lines ?? rgbaLines(rgba, width), width, height, indexed?.colours);
}

/** Stops at the first step that has no index yet, so that the loop has no call in it. Gives where it stopped. */
function copyIndexes(
  steps: Uint16Array,
  from: number,
  end: number,
  indexes: Int16Array,
  lines: Scanlines,
  shift: number,
): number {
  for (; from < end; from++) {
    const index = indexes[steps[from]];
    if (index < 0) break;
    lines[from + shift] = index;
  }
  return from;
}

/** The same bytes as `encodePng` gives for these pixels. Undefined if a palette cannot hold their colours. */
export function encodeRampedPng(
  { steps, colours }: Ramped,
  width: number,
  height: number,
): Uint8Array | undefined {
  const lines = borrow(Uint8Array, steps.length + height);
  const indexes = new Int16Array(colours.length).fill(-1);
  const palette = new Map<number, number>();
  for (let row = 0, at = 0; row < height; row++) {
    const end = at + width;
    lines[at + row] = 0;
    while ((at = copyIndexes(steps, at, end, indexes, lines, row + 1)) < end) {
      const colour = colours[steps[at]];
      if (!palette.has(colour)) palette.set(colour, palette.size);
      indexes[steps[at]] = palette.get(colour)!;
    }
  }
  const png =
    palette.size > MAX_COLOURS ? undefined : assemble(lines, width, height, Int32Array.from(palette.keys()));
  release(lines);
  return png;
}
