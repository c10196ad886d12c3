import type { PixelList } from '../../raster/positions.js';
import { maskNodata } from '../../raster/nodata.js';
import { bandOf, SAMPLE_TYPES, type Samples, type SampleType } from '../../raster/samples.js';
import type { PixelValues } from '../../raster/warp.js';
import type { ByteSource } from '../byte-source.js';
import { gather } from './blocks.js';
import type { Header, Level } from './header.js';

/** Some bands of a file at one resolution. */
export interface Selection {
  readonly header: Header;
  readonly level: Level;
  readonly bands: readonly number[];
}

function isScaled({ header, bands }: Selection): boolean {
  return bands.some((band) => header.scales[band] !== 1 || header.offsets[band] !== 0);
}

/** Scaled values are Float64, since Float32 would lose a small scale beside a large offset. */
export function valueType(selection: Selection): SampleType {
  return isScaled(selection) ? SAMPLE_TYPES.float64 : selection.level.image.type;
}

function scaled(raw: Samples, { header, bands }: Selection): Samples {
  const values = new Float64Array(raw.length);
  const count = raw.length / bands.length;
  for (const [at, band] of bands.entries()) {
    const [scale, offset] = [header.scales[band], header.offsets[band]];
    for (let i = at * count; i < (at + 1) * count; i++) values[i] = raw[i] * scale + offset;
  }
  return values;
}

function divideByAlpha(band: Samples, alpha: Samples, { float, range: [, opaque] }: SampleType): void {
  for (let i = 0; i < band.length; i++) {
    if (alpha[i] === 0) continue;
    const value = (band[i] * opaque) / alpha[i];
    band[i] = float ? value : Math.min(opaque, Math.round(value));
  }
}

const OUTSIDE = Buffer.alloc(4, 255);

function maskOfInside({ columns }: PixelList): Uint8Array {
  const mask = new Uint8Array(columns.length).fill(255);
  // Most tiles lie wholly inside, which a Buffer's search finds out at once. Only -1 has these bytes.
  const first = Buffer.from(columns.buffer, columns.byteOffset, columns.byteLength).indexOf(OUTSIDE) >> 2;
  if (first >= 0) for (let i = first; i < mask.length; i++) if (columns[i] < 0) mask[i] = 0;
  return mask;
}

/** As `maskNodata`, with a value for each band. */
function maskBands(raw: Samples, mask: Uint8Array, nodata: readonly number[], colour: boolean): void {
  if (new Set(nodata).size === 1) return maskNodata(raw, mask, nodata[0], colour);
  const inAnyBand = new Uint8Array(mask.length);
  for (const [band, value] of nodata.entries()) {
    const valid = colour ? mask.slice() : mask;
    maskNodata(bandOf(raw, band, mask.length), valid, value, false);
    if (colour) for (let i = 0; i < valid.length; i++) inAnyBand[i] |= valid[i];
  }
  if (colour) mask.set(inAnyBand);
}

/** What some pixels of a file mean: their scaled values, masked by nodata, NaN, alpha and the file's mask. */
export async function readPixels(
  source: ByteSource,
  selection: Selection,
  pixels: PixelList,
): Promise<PixelValues> {
  const { header, level, bands } = selection;
  const { image } = level;
  const { nodata: fill, alphaBand } = header;
  const [raw, alpha, stencil] = await Promise.all([
    gather(source, pixels, { image, bands, fill }),
    alphaBand === undefined ? undefined : gather(source, pixels, { image, bands: [alphaBand], fill }),
    level.mask && gather(source, pixels, { image: level.mask, bands: [0] }),
  ]);

  const mask = maskOfInside(pixels);
  for (const opacity of [alpha, stencil]) if (opacity) maskNodata(opacity, mask, 0, false);
  // An opaque alpha band says nothing about whether the colours are nodata.
  const alphaIsLast = bands.length > 1 && bands.at(-1) === alphaBand;
  const nodata = (alphaIsLast ? bands.slice(0, -1) : bands).map((band) => header.nodata[band] ?? NaN);
  maskBands(raw.subarray(0, nodata.length * mask.length), mask, nodata, header.colour);
  if (alpha && header.premultiplied) {
    for (const [at, band] of bands.entries()) {
      if (band < alphaBand!) divideByAlpha(bandOf(raw, at, mask.length), alpha, image.type);
    }
  }
  return { data: isScaled(selection) ? scaled(raw, selection) : raw, mask };
}
