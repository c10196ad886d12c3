import { isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import { xmlTexts } from '../xml.js';
import { remote } from './settings.js';

const REGION = /^[\w-]+$/;

/** Where buckets turned out to be. */
const regions = new LRUCache<string, string>({ max: 1000 });
const signingKeys = new Map<string, ArrayBuffer>();

function customEndpoint(): string | undefined {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = process.env;
  const endpoint = remote.settings.s3.endpoint || AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL || undefined;
  if (endpoint && !(/^https?:\/\/[^@]+$/i.test(endpoint) && URL.canParse(endpoint))) {
    throw new Error('The S3 endpoint (AWS_ENDPOINT_URL) must be an http:// or https:// URL without a user.');
  }
  return endpoint;
}

const regionKey = (bucket: string): string => `${customEndpoint()} ${bucket}`;

export function regionOf(bucket: string): string {
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const preferred = remote.settings.s3.region || AWS_REGION || AWS_DEFAULT_REGION || 'us-east-1';
  if (!REGION.test(preferred)) throw new Error(`"${preferred}" is no S3 region. One is eu-west-1.`);
  return regions.get(regionKey(bucket)) ?? preferred;
}

/** Whether a refusal names another region than the one tried. If so, it is used from now on. */
export async function learnRegion(bucket: string, tried: string, response: Response): Promise<boolean> {
  if (![301, 307, 400].includes(response.status)) return false;
  const region =
    response.headers.get('x-amz-bucket-region') ?? xmlTexts(await response.clone().text(), 'Region')[0];
  if (!region || region === tried || !REGION.test(region)) return false;
  regions.set(regionKey(bucket), region);
  return true;
}

/** From the environment alone: no file is read and no metadata service is asked. */
export function credentials():
  { accessKeyId: string; secretAccessKey: string; sessionToken?: string } | undefined {
  const { env } = process;
  if (remote.settings.s3.anonymous || /^(1|yes|true|on)$/i.test(env.AWS_NO_SIGN_REQUEST ?? ''))
    return undefined;
  const [accessKeyId, secretAccessKey] = [env.AWS_ACCESS_KEY_ID?.trim(), env.AWS_SECRET_ACCESS_KEY?.trim()];
  if (!accessKeyId && !secretAccessKey) return undefined;
  if (!accessKeyId || !secretAccessKey) {
    throw new Error('Set both AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or neither for a public bucket.');
  }
  return { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN?.trim() || undefined };
}

/** The web address of an `s3:` URL. */
export function webAddressOf({ host: bucket, pathname, search }: URL, region: string): URL {
  const custom = customEndpoint();
  const url = new URL(custom ?? `https://s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`);
  // A dot in the bucket's name would not match the wildcard certificate.
  const fitsHost = /^[a-z\d-]+$/.test(bucket) && !isIP(url.hostname.replace(/[[\]]/g, ''));
  const inPath = !fitsHost || (remote.settings.s3.pathStyle ?? custom !== undefined);
  const base = url.pathname.replace(/\/$/, '');
  if (!inPath) url.hostname = `${bucket}.${url.hostname}`;
  url.pathname = inPath ? `${base}/${bucket}${pathname}` : base + pathname;
  url.search = search;
  return url;
}

/** The headers of a request, with a signature if there are credentials. */
export async function signedHeaders(
  url: URL,
  region: string,
  method: string,
  headers: Headers,
): Promise<Headers> {
  const keys = credentials();
  if (!keys) return headers;
  const { AwsV4Signer } = await import('aws4fetch');
  const request = { url: url.href, method, headers: new Headers(headers) };
  return (await new AwsV4Signer({ ...request, ...keys, service: 's3', region, cache: signingKeys }).sign())
    .headers;
}
