import { looksLikeColour } from '../../raster/nodata.js';
import { PHOTOMETRIC, type TiffImage } from './image.js';

/** What the stored values of a file mean. */
export interface BandInfo {
  /** NaN if the file names none. */
  readonly nodata: number;
  readonly scales: readonly number[];
  readonly offsets: readonly number[];
  readonly alphaBand: number | undefined;
  /** Whether the colours are stored multiplied by alpha. */
  readonly premultiplied: boolean;
  readonly rgb: boolean;
  /** Whether a pixel lacks data only when all its bands are nodata. */
  readonly colour: boolean;
  /** RGBA bytes for each value of band 0. */
  readonly palette: Uint8Array | undefined;
}

const EXTRA_SAMPLE = { premultipliedAlpha: 1, alpha: 2 };

function readNodata({ directory }: TiffImage): number {
  const text = directory.text('GDAL_NODATA').trim().toLowerCase();
  if (text.includes('inf')) return text.startsWith('-') ? -Infinity : Infinity;
  return text === '' ? NaN : Number(text.replace(',', '.'));
}

/** GDAL keeps these as `<Item name="SCALE" sample="0" role="scale">0.01</Item>`. */
function readPerBand({ directory, bands }: TiffImage, role: string, fallback: number): number[] {
  const values = new Array<number>(bands).fill(fallback);
  for (const [, attributes, text] of directory.text('GDAL_METADATA').matchAll(/<Item\b([^<>]*)>([^<]+)</g)) {
    const band = Number(/\bsample="(\d+)"/.exec(attributes)?.[1]);
    const applies = band < bands && attributes.includes(`role="${role}"`);
    if (applies && Number.isFinite(Number(text))) values[band] = Number(text);
  }
  return values;
}

function readPalette({ directory, bits, bands, photometric, type }: TiffImage): Uint8Array | undefined {
  const count = 2 ** bits;
  const stored = Array.from(directory.numbers('ColorMap'));
  let channel: (entry: number, index: number) => number;
  if (bits <= 16 && stored.length === 3 * count) {
    // Entries have 16 bits, but some writers fill in bytes, and others multiply by 256 in place of 257.
    const divisor = stored.every((value) => value < 256) ? 1 : 256;
    channel = (entry, index) => stored[index * count + entry] / divisor;
  } else if (bands === 1 && type.name === 'uint8' && (bits < 8 || photometric === PHOTOMETRIC.whiteIsZero)) {
    const inverted = photometric === PHOTOMETRIC.whiteIsZero;
    channel = (entry) => (255 * (inverted ? count - 1 - entry : entry)) / (count - 1);
  } else {
    return undefined;
  }
  return Uint8Array.from({ length: 4 * count }, (_, i) => (i % 4 === 3 ? 255 : channel(i >> 2, i % 4)));
}

export function readBandInfo(image: TiffImage): BandInfo {
  const { bands, photometric } = image;
  const extras = Array.from(image.directory.numbers('ExtraSamples')).slice(0, bands - 1);
  const alpha = extras.findIndex(
    (kind) => kind === EXTRA_SAMPLE.alpha || kind === EXTRA_SAMPLE.premultipliedAlpha,
  );
  const rgb = bands >= 3 && (photometric === PHOTOMETRIC.rgb || photometric === PHOTOMETRIC.yCbCr);
  return {
    nodata: readNodata(image),
    scales: readPerBand(image, 'scale', 1),
    offsets: readPerBand(image, 'offset', 0),
    alphaBand: alpha < 0 ? undefined : bands - extras.length + alpha,
    premultiplied: extras[alpha] === EXTRA_SAMPLE.premultipliedAlpha,
    rgb,
    colour: rgb || looksLikeColour(image.type, bands),
    palette: readPalette(image),
  };
}
