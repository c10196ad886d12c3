import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { checkUrl } from '../allow.js';
import { type ByteSource, SourceChanged } from '../byte-source.js';
import { currentScope } from '../scope.js';
import { cleanName, parseAddress, withAccessOf } from './address.js';
import { BLOCK_BYTES, BlockReader } from './block-reader.js';
import type { StatusError } from './errors.js';
import { exchange, statusError } from './fetch.js';
import { fetchRange, partOf, readBody, type Target, validatorOf } from './ranges.js';
import { discard } from './send.js';
import { copyWhole, MAX_COPY_BYTES } from './whole-copy.js';

/** How long what a server said of a file is believed. */
const TRUST_MS = 5000;
const MAX_FILES = 4096;
const MAX_COPIES = 128;

interface Opened {
  /** The error, if there is no such file. */
  readonly source: ByteSource | StatusError;
  readonly etag?: string | null;
  /** Set for a file that was downloaded whole. */
  readonly copied?: { validator: string; size: number };
  trustedUntil: number;
}

// A copy holds a descriptor and disk space, so it counts for more than a file that is read in ranges.
const known = new LRUCache<string, Opened>({
  max: MAX_FILES,
  maxSize: 2 * MAX_COPY_BYTES,
  sizeCalculation: ({ copied }) => (copied ? Math.max(copied.size, (2 * MAX_COPY_BYTES) / MAX_COPIES) : 1),
});
const opening = new Map<string, Promise<Opened>>();

const digest = (...parts: (string | Buffer)[]): string =>
  parts
    .reduce((hash, part) => hash.update(part).update('\n'), createHash('sha256'))
    .digest('base64url')
    .slice(0, 22);

function sourceOf(url: URL, version: string, content: Pick<ByteSource, 'size' | 'read'>): ByteSource {
  const [name, { size }] = [cleanName(url), content];
  return {
    name,
    // The query may choose the file, so it counts, but only as a hash.
    location: url.search || url.username || url.password ? `${name}#${digest(url.href)}` : name,
    version,
    size,
    read: (offset, length) => content.read(offset, Math.max(0, Math.min(length, size - offset))),
    siblingAddress: (sibling) => withAccessOf(url, sibling),
  };
}

async function openRanged(
  target: Target,
  response: Response,
  size: number,
  headLength: number,
): Promise<Opened> {
  const head = Buffer.allocUnsafeSlow(Math.min(headLength, BLOCK_BYTES));
  await readBody(target.url, response, head);
  const expected = { validator: validatorOf(response), size };
  // The head catches some of the changes that a coarse or missing validator hides.
  const version = digest(expected.validator, String(size), head);
  const blocks = new BlockReader(digest(target.url.href, version), size, (into, offset) =>
    fetchRange(target, expected, into, offset).catch((error: unknown) => {
      if (error instanceof SourceChanged) opened.trustedUntil = 0;
      throw error;
    }),
  );
  if (head.length === Math.min(size, BLOCK_BYTES)) blocks.keep(0, head);
  const source = sourceOf(target.url, version, {
    size,
    read: (offset, length) => blocks.read(offset, length),
  });
  const opened: Opened = { source, etag: response.headers.get('etag'), trustedUntil: 0 };
  return opened;
}

async function openWhole(url: URL, response: Response, last: Opened | undefined): Promise<Opened> {
  const validator = validatorOf(response);
  const length = response.headers.has('content-encoding') ? null : response.headers.get('content-length');
  if (
    validator &&
    last?.copied?.validator === validator &&
    (length === null || +length === last.copied.size)
  ) {
    discard(response);
    return last;
  }
  const copy = await copyWhole(cleanName(url), response);
  const [etag, copied] = [response.headers.get('etag'), { validator, size: copy.size }];
  return { source: sourceOf(url, copy.digest, copy), etag, copied, trustedUntil: 0 };
}

/** Asks for the first block rather than for HEAD, which signed URLs and some servers refuse. */
async function ask(target: Target, last: Opened | undefined, ranged = true): Promise<Opened> {
  const { url, allow } = target;
  const headers = new Headers(ranged ? { range: `bytes=0-${BLOCK_BYTES - 1}` } : {});
  if (last?.etag && last.trustedUntil > 0) headers.set('if-none-match', last.etag);
  const opened = await exchange(url, { headers, allow }, async (response): Promise<Opened | undefined> => {
    const { status } = response;
    if (status === 304 && last) return last;
    if (status === 200 || status === 204) return openWhole(url, response, last);
    const part = partOf(response);
    if (part?.start === 0) return openRanged(target, response, part.size, part.end);
    // A part of a gzip stream is of no use, and an empty file has no part at all.
    if (ranged && (status === 206 || status === 416)) return void discard(response);
    const error = await statusError(url, response);
    if (!error.meansMissing) throw error;
    return { source: error, trustedUntil: 0 };
  });
  return opened ?? ask(target, last, false);
}

/**
 * The file, or the error that says it is missing. Its requests are shared between calls, so they heed no
 * call's signal: the timeout ends them.
 */
export async function openRemoteFile(address: string): Promise<ByteSource | StatusError> {
  const [url, { allow }] = [parseAddress(address), currentScope()];
  checkUrl(url, allow);
  // The list is part of the key because it decided which redirects were followed.
  const key = `${url.href} ${allow.join(' ')}`;
  const last = known.get(key);
  if (last && performance.now() < last.trustedUntil) return last.source;
  let asking = opening.get(key);
  if (!asking) {
    asking = ask({ url, allow }, last)
      .then((opened) => {
        opened.trustedUntil = performance.now() + TRUST_MS;
        known.set(key, opened);
        return opened;
      })
      .finally(() => opening.delete(key));
    opening.set(key, asking);
  }
  return (await asking).source;
}
