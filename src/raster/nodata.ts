import { bandOf, type Samples, type SampleType, sampleTypeOf } from './samples.js';

const FLOAT32_MAX = 3.4028234663852886e38;

/**
 * The stored values that mean `nodata`. It is usually written as decimal text, so a float matches within a
 * few Float32 steps, as in GDAL, and the largest Float32 matches even when cut to six digits.
 */
function nodataInterval(nodata: number, type: SampleType): [number, number] {
  if (!type.float || !Number.isFinite(nodata)) return [nodata, nodata];
  const size = Math.abs(nodata);
  const slack = size * (Math.abs(size / FLOAT32_MAX - 1) < 1e-5 ? 1e-5 : 2 ** -21);
  return [nodata - slack, nodata + slack];
}

/** Three or more bands of bytes are taken for colours, in which one channel may well equal nodata. */
export function looksLikeColour(type: SampleType, bands: number): boolean {
  return type.name === 'uint8' && bands >= 3;
}

function maskBand(band: Samples, mask: Uint8Array, low: number, high: number): void {
  for (let i = 0; i < mask.length; i++) {
    const value = band[i];
    if ((value >= low && value <= high) || Number.isNaN(value)) mask[i] = 0;
  }
}

function maskColours(data: Samples, mask: Uint8Array, low: number, high: number): void {
  for (let i = 0; i < mask.length; i++) {
    let at = i;
    while (at < data.length && !(data[at] < low || data[at] > high)) at += mask.length;
    if (at >= data.length) mask[i] = 0;
  }
}

/** Clears `mask` where any band is `nodata` or NaN; in a `colour` image, only where all of them are. */
export function maskNodata(data: Samples, mask: Uint8Array, nodata: number, colour: boolean): void {
  const type = sampleTypeOf(data);
  if (!type.float && Number.isNaN(nodata)) return;
  const [low, high] = nodataInterval(nodata, type);
  if (colour && !Number.isNaN(nodata)) return maskColours(data, mask, low, high);
  for (let band = 0; band < data.length / mask.length; band++) {
    maskBand(bandOf(data, band, mask.length), mask, low, high);
  }
}
