import { LRUCache } from 'lru-cache';
import type { Entry } from '../../cache/entry.js';

/** An image with nothing in it packs to less than this, so larger ones are not opened. */
const MAX_BLANK_BYTES = 8 * 1024;

const transparent = new LRUCache<string, boolean>({ max: 1000 });

/** Whether a tile shows nothing: it has no features, or no pixel that can be seen. */
export async function isBlank({ kind, format, body, digest }: Entry): Promise<boolean> {
  if (kind === 'empty' || body.length === 0) return true;
  if ((format !== 'png' && format !== 'webp') || body.length > MAX_BLANK_BYTES) return false;
  const known = transparent.get(digest);
  if (known !== undefined) return known;
  const { default: sharp } = await import('sharp');
  const { data, info } = await sharp(body).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
  let alpha = info.channels - 1;
  while (alpha < data.length && data[alpha] === 0) alpha += info.channels;
  transparent.set(digest, alpha >= data.length);
  return alpha >= data.length;
}
