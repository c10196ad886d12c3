import { SourceChanged } from '../byte-source.js';
import { cleanName } from './address.js';
import { Interrupted } from './errors.js';
import { exchange, statusError } from './fetch.js';
import { discard } from './send.js';

/** A remote file, and who is asking for it. */
export interface Target {
  readonly url: URL;
  readonly allow: readonly string[];
}

/** What tells one content from another. Empty if the server gives nothing. */
export function validatorOf({ headers }: Response): string {
  return headers.get('etag')?.replace(/^W\//, '') ?? headers.get('last-modified') ?? '';
}

export const isEncoded = ({ headers }: Response): boolean =>
  /gzip|deflate|br|zstd/i.test(headers.get('content-encoding') ?? '');

/** Undefined unless the body is a plain part of a file of known size. `end` is exclusive. */
export function partOf(response: Response): { start: number; end: number; size: number } | undefined {
  const match = /^bytes[ =](\d+)-(\d+)\/(\d+)$/i.exec(response.headers.get('content-range') ?? '');
  if (response.status !== 206 || !match || isEncoded(response)) return undefined;
  const [start, end, size] = [Number(match[1]), Number(match[2]) + 1, Number(match[3])];
  // RFC 9110, 14.4: a range that is backwards or runs past the end must not be joined to others.
  return start < end && end <= size ? { start, end, size } : undefined;
}

/** Fills `into` from the body, after `skip` bytes. */
export async function readBody(url: URL, response: Response, into: Buffer, skip = 0): Promise<void> {
  let position = -skip;
  for await (const chunk of response.body ?? []) {
    const wanted = chunk.subarray(Math.max(0, -position), into.length - position);
    into.set(wanted, Math.max(0, position));
    position += chunk.length;
    // Leaving closes the connection, so a body of just the right length is read to its end.
    if (position > into.length) return;
  }
  if (position < into.length) throw new Interrupted(`${cleanName(url)} arrives cut short from its server.`);
}

/** Fills `into` from `offset`. Throws `SourceChanged` if the answer is of another version than `expected`. */
export async function fetchRange(
  { url, allow }: Target,
  expected: { validator: string; size: number },
  into: Buffer,
  offset: number,
): Promise<void> {
  const name = cleanName(url);
  async function take(response: Response, rest: Buffer, from: number): Promise<number> {
    const { status, headers } = response;
    if (!response.ok && status !== 416) {
      const error = await statusError(url, response);
      throw error.meansMissing ? new SourceChanged(name) : error;
    }
    // A server that serves ranges may still send it all, as a CDN does on a miss.
    const length = isEncoded(response) ? null : headers.get('content-length');
    const size = length === null && expected.validator ? expected.size : Number(length);
    const part = status === 200 ? { start: 0, end: size, size } : partOf(response);
    if (part?.size !== expected.size || validatorOf(response) !== expected.validator) {
      discard(response);
      throw new SourceChanged(name);
    }
    if (part.start > from || part.end <= from) {
      discard(response);
      throw new Error(`${name} cannot be read: the server sends other bytes than were asked for.`);
    }
    const covered = rest.subarray(0, part.end - from);
    await readBody(url, response, covered, from - part.start);
    return covered.length;
  }

  // Some servers cap the length of a range.
  for (let filled = 0; filled < into.length;) {
    const [rest, from] = [into.subarray(filled), offset + filled];
    const headers = { range: `bytes=${from}-${from + rest.length - 1}` };
    filled += await exchange(url, { headers, allow }, (response) => take(response, rest, from));
  }
}
