import { createHash, createHmac } from 'node:crypto';
import { sendRange, serve } from './loopback.js';

const [KEY_ID, SECRET] = ['test-key', 'test/secret+key'];

const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const escape = (text) =>
  [...Buffer.from(text)]
    .map((byte) => [String.fromCharCode(byte), byte.toString(16).toUpperCase().padStart(2, '0')])
    .map(([sign, hex]) => (/[\w.~-]/.test(sign) ? sign : `%${hex}`))
    .join('');

/** Signature Version 4, written from its definition so that it judges the client's library. */
function faultOf({ method, headers }, url, body, { region, token }) {
  const form = /^AWS4-HMAC-SHA256 Credential=([^/]+)\/(\S+), ?SignedHeaders=(\S+), ?Signature=(\w+)$/;
  const [, keyId, scope, signed, signature] = form.exec(headers.authorization) ?? [];
  if (keyId !== KEY_ID) return 'InvalidAccessKeyId';
  if (headers['x-amz-security-token'] !== token) return 'InvalidToken';
  const [date, payload, names] = [headers['x-amz-date'], headers['x-amz-content-sha256'], signed.split(';')];
  if (scope !== `${date.slice(0, 8)}/${region}/s3/aws4_request`) return 'AuthorizationHeaderMalformed';
  if (payload !== 'UNSIGNED-PAYLOAD' && payload !== sha256(body)) return 'XAmzContentSHA256Mismatch';
  if (Object.keys(headers).some((name) => /^(host$|x-amz-)/.test(name) && !names.includes(name)))
    return 'AccessDenied';
  url.searchParams.sort();
  const canonical = [
    method,
    decodeURIComponent(url.pathname).split('/').map(escape).join('/'),
    [...url.searchParams].map((pair) => pair.map(escape).join('=')).join('&'),
    ...names.map((name) => `${name}:${headers[name]}`),
    '',
    signed,
    payload,
  ].join('\n');
  const steps = [...scope.split('/'), ['AWS4-HMAC-SHA256', date, scope, sha256(canonical)].join('\n')];
  const expected = steps.reduce(
    (key, text) => createHmac('sha256', key).update(text).digest(),
    `AWS4${SECRET}`,
  );
  return expected.toString('hex') === signature ? undefined : 'SignatureDoesNotMatch';
}

function listing(objects, bucket, query, pageSize) {
  const keys = [...objects.keys()]
    .filter((name) => name.startsWith(`${bucket}/${query.get('prefix') ?? ''}`))
    .sort();
  const start = Number(query.get('continuation-token')?.slice('a+/='.length) ?? 0);
  const entries = keys.slice(start, start + pageSize).map((name) => {
    const key = escape(name.slice(bucket.length + 1)).replaceAll('%20', '+');
    return `<Contents><Key>${key}</Key><Size>${objects.get(name).length}</Size></Contents>`;
  });
  const isTruncated = start + pageSize < keys.length;
  const next = isTruncated ? `<NextContinuationToken>a+/=${start + pageSize}</NextContinuationToken>` : '';
  return `<ListBucketResult><EncodingType>url</EncodingType><IsTruncated>${isTruncated}</IsTruncated>${next}${entries.join('')}</ListBucketResult>`;
}

/**
 * A path-style S3 with GET, PUT, DELETE and ListObjectsV2, from `{ 'bucket/key': content }`. The bucket
 * `public` needs no signature, and hides missing keys behind 403. `env` has the variables to reach it.
 */
export async function startS3(files = {}, { region = 'us-east-1', token = undefined, pageSize = 1000 } = {}) {
  const objects = new Map(Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]));
  const server = await serve(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const url = new URL(request.url, server.url);
    const name = decodeURIComponent(url.pathname.slice(1));
    const [bucket] = name.split('/');
    const refuse = (status, code, more = '') =>
      response.writeHead(status).end(`<Error><Code>${code}</Code>${more}</Error>`);

    const isSigned = 'authorization' in request.headers;
    if (!isSigned && (bucket !== 'public' || request.method !== 'GET')) return refuse(403, 'AccessDenied');
    const fault = isSigned && faultOf(request, url, body, { region, token });
    if (fault === 'AuthorizationHeaderMalformed') return refuse(400, fault, `<Region>${region}</Region>`);
    if (fault) return refuse(403, fault);

    if (request.method === 'PUT') objects.set(name, body);
    if (request.method === 'DELETE') objects.delete(name);
    if (request.method === 'PUT' || request.method === 'DELETE') return response.end();
    if (url.searchParams.get('list-type') === '2')
      return response.end(listing(objects, bucket, url.searchParams, pageSize));
    if (!objects.has(name)) return isSigned ? refuse(404, 'NoSuchKey') : refuse(403, 'AccessDenied');
    sendRange(request, response, objects.get(name), { etag: `"${sha256(objects.get(name))}"` });
  });
  const env = {
    AWS_ENDPOINT_URL: server.url,
    AWS_ENDPOINT_URL_S3: '',
    AWS_ACCESS_KEY_ID: KEY_ID,
    AWS_SECRET_ACCESS_KEY: SECRET,
    AWS_SESSION_TOKEN: token ?? '',
    AWS_REGION: 'us-east-1',
    AWS_NO_SIGN_REQUEST: '',
  };
  return { ...server, objects, env };
}
