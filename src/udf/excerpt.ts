import type { Bounds } from '../geo/bounds.js';
import { loadSharp } from '../raster/sharp.js';
import type { GeoFrame } from '../vector/frame.js';
import { encodeJsonRows } from '../vector/text-formats.js';
import { jsonText } from '../vector/values.js';

export const MAX_ROWS = 100;
export const MAX_BYTES = 40_000;
export const MAX_GEOMETRY_BYTES = 1000;
export const MAX_IMAGE_SIDE = 1024;

/** As much of a result as an agent can take in. It is made in the worker, so the server never parses the whole. */
export type Excerpt =
  | { type: 'rows'; rows: object[]; totalRows: number; omittedGeometries: number }
  | { type: 'text'; text: string; totalBytes: number }
  | { type: 'image'; png: string; width: number; height: number; bounds?: Bounds };

const sizeOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

export function rowsExcerpt(frame: GeoFrame): Excerpt {
  const head = frame.head(MAX_ROWS);
  const rows: object[] = [];
  let [bytes, omittedGeometries] = [1, 0];
  for (let at = 0; at < head.length; at++) {
    const one = head.filter((_row, index) => index === at);
    const [row] = JSON.parse(encodeJsonRows(one)) as {
      geometry?: { type: string; [more: string]: unknown };
    }[];
    const isLarge = frame.hasGeometry && sizeOf(row.geometry) > MAX_GEOMETRY_BYTES;
    if (isLarge) row.geometry = { type: row.geometry!.type, bbox: one.bounds, omitted: true };
    bytes += sizeOf(row) + 1;
    if (bytes > MAX_BYTES) break;
    if (isLarge) omittedGeometries++;
    rows.push(row);
  }
  return { type: 'rows', rows, totalRows: frame.length, omittedGeometries };
}

export function textExcerpt(kind: 'json' | 'text', value: unknown): Excerpt {
  const bytes = Buffer.from(kind === 'json' ? jsonText(value) : String(value));
  // As a stream, so that a character that is cut in two is left out.
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes.subarray(0, MAX_BYTES), {
    stream: true,
  });
  return { type: 'text', text, totalBytes: bytes.length };
}

export async function imageExcerpt(whole: Uint8Array, bounds: Bounds | undefined): Promise<Excerpt> {
  const image = (await loadSharp())(whole, { limitInputPixels: false });
  const { width, height } = await image.metadata();
  const fits = Math.max(width, height) <= MAX_IMAGE_SIDE;
  const png = fits
    ? whole
    : await image
        .resize(MAX_IMAGE_SIDE, MAX_IMAGE_SIDE, { fit: 'inside', kernel: 'nearest' })
        .png()
        .toBuffer();
  return { type: 'image', png: Buffer.from(png).toString('base64'), width, height, bounds };
}
