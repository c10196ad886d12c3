import { STATUS_CODES } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkUrl } from '../allow.js';
import { xmlTexts } from '../xml.js';
import { cleanName, unescapeLoosely } from './address.js';
import { BUSY_STATUSES, Interrupted, StatusError } from './errors.js';
import { credentials, learnRegion, regionOf, signedHeaders, webAddressOf } from './s3.js';
import { discard, send } from './send.js';
import { remote } from './settings.js';

interface Request {
  method?: string;
  headers?: RequestInit['headers'];
  /** Not a stream, since it may be sent again. */
  body?: string | Uint8Array;
  signal?: AbortSignal;
  /** Whether a failed request may be sent again. The default is yes, except for POST and PATCH. */
  repeatable?: boolean;
  allow: readonly string[];
  /** What must be allowed, if not the URL itself: a listing goes to the bucket, but shows only a prefix. */
  judgedAs?: URL;
}

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const PASSING = [...BUSY_STATUSES, 500];
const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 10_000;
/** Any other header may hold a secret, and stays with the server that it was meant for. */
const PUBLIC_HEADERS = /^(accept.*|content-type|range|if-.*|user-agent)$/;

async function sendToS3(
  url: URL,
  init: RequestInit & { method: string; headers: Headers },
): Promise<Response> {
  for (let moved = false; ; moved = true) {
    const region = regionOf(url.host);
    const address = webAddressOf(url, region);
    const headers = await signedHeaders(address, region, init.method, init.headers);
    const response = await send(cleanName(url), address, { ...init, headers });
    if (moved || !(await learnRegion(url.host, region, response))) return response;
    discard(response);
  }
}

/** `fetch` refuses a URL with a user in it. */
function moveUserToHeader(url: URL, headers: Headers): void {
  if (!url.username && !url.password) return;
  const user = unescapeLoosely(`${url.username}:${url.password}`);
  headers.set('authorization', `Basic ${Buffer.from(user).toString('base64')}`);
  url.username = url.password = '';
}

async function follow(start: URL, options: Request): Promise<Response> {
  let [url, method, body] = [new URL(start), options.method?.toUpperCase() ?? 'GET', options.body];
  let headers = new Headers(options.headers);
  if (!headers.has('user-agent')) headers.set('user-agent', 'tilefn');
  for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
    if (hop > 0) checkUrl(url, options.allow, { redirectedFrom: start });
    else checkUrl(options.judgedAs ?? url, options.allow, { isPrefix: options.judgedAs !== undefined });
    moveUserToHeader(url, headers);
    const init = { method, headers, body, signal: options.signal };
    const response = await (url.protocol === 's3:' ? sendToS3(url, init) : send(cleanName(start), url, init));
    const location = response.headers.get('location');
    if (!REDIRECTS.includes(response.status) || location === null) return response;
    discard(response);

    const base = url.protocol === 's3:' ? webAddressOf(url, regionOf(url.host)) : url;
    const next = URL.canParse(location, base.href) ? new URL(location, base) : undefined;
    if (!next || !/^https?:$/.test(next.protocol)) {
      throw new Error(`${cleanName(start)} redirects to something that is not an http:// or https:// URL.`);
    }
    if (next.origin !== url.origin)
      headers = new Headers([...headers].filter(([key]) => PUBLIC_HEADERS.test(key)));
    // Browsers drop a POST's body after 301 and 302 too, which would turn a search into one for everything.
    if (response.status === 303 && method !== 'HEAD') {
      [method, body] = ['GET', undefined];
      headers.delete('content-type');
    }
    url = next;
  }
  throw new Error(`${cleanName(start)} redirects more than ${MAX_REDIRECTS} times.`);
}

function askedPause(response: Response): number {
  const header = response.headers.get('retry-after') ?? '';
  return (/^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0;
}

/**
 * Sends a request within `allow`, to `s3://` too, and gives its answer to `use`, whatever its status. Both run
 * again if the connection breaks in either.
 */
export async function exchange<T>(
  url: URL,
  options: Request,
  use: (response: Response) => Promise<T>,
): Promise<T> {
  const repeatable = options.repeatable ?? !/^(POST|PATCH)$/i.test(options.method ?? '');
  for (let attempt = 0; ; attempt++) {
    const isLast = !repeatable || attempt >= remote.settings.maxRetries;
    let pause = FIRST_PAUSE_MS * 2 ** attempt * (0.5 + Math.random() / 2);
    try {
      const response = await follow(url, options);
      if (isLast || !PASSING.includes(response.status)) return await use(response);
      discard(response);
      pause = Math.max(pause, askedPause(response));
    } catch (error) {
      if (isLast || !(error instanceof Interrupted)) throw error;
    }
    await sleep(Math.min(pause, LONGEST_PAUSE_MS), undefined, { signal: options.signal });
  }
}

function adviceFor(url: URL, status: number, code: string | undefined): string {
  if (status === 404 || status === 410) return 'Check the address.';
  if (status !== 401 && status !== 403) return '';
  if (url.protocol !== 's3:') return 'Check the address, and that its password or token still holds.';
  if (!credentials())
    return 'It is missing or private; if private, set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.';
  return code === 'AccessDenied'
    ? 'It is missing, or these credentials may not read it.'
    : 'Check the AWS_* variables, or set AWS_NO_SIGN_REQUEST=YES for a public bucket.';
}

/** The error for an unwanted answer. The body is not quoted, since servers echo the request in it. */
export async function statusError(url: URL, response: Response): Promise<StatusError> {
  const { status, headers } = response;
  const fromS3 = url.protocol === 's3:' || headers.has('x-amz-request-id');
  const code = fromS3 ? xmlTexts(await response.text(), 'Code')[0]?.match(/^\w+$/)?.[0] : undefined;
  discard(response);
  // Who may not list a bucket is told "denied" for a key that is not there. A bad key has another code.
  const hidden = fromS3 && status === 403 && (code ?? 'AccessDenied') === 'AccessDenied';
  const answer = `${status} ${code ?? STATUS_CODES[status] ?? ''}`.trim();
  const message = `${cleanName(url)} cannot be read: the server answers ${answer}. ${adviceFor(url, status, code)}`;
  return new StatusError(message.trim(), status, status === 404 || status === 410 || hidden);
}
