export const isRemote = (name: string): boolean => /^(https?|s3):\/\//i.test(name);

/** Escapes all but unreserved characters, as S3 signatures do. */
export const escapeStrictly = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);

/** Leaves a `%` that starts no valid escape as it is. */
export const unescapeLoosely = (text: string): string =>
  text.replace(/(%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());

/** A key is taken literally, as by the AWS command line: `%`, `?` and `#` are part of it. */
function parseS3(name: string): URL {
  const [bucket, ...segments] = name.slice('s3://'.length).split('/');
  if (!/^\w[\w.-]*$/.test(bucket)) {
    throw new TypeError(
      'An S3 address is s3://bucket/key. Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
    );
  }
  return new URL(`s3://${bucket}/${segments.map(escapeStrictly).join('/')}`);
}

export function parseAddress(address: string | URL): URL {
  const name = address instanceof URL ? addressText(address) : address;
  if (/^s3:\/\//i.test(name)) return parseS3(name);
  // Not quoted: in an address that does not parse, there is no telling which part is secret.
  if (!isRemote(name) || !URL.canParse(name)) {
    throw new TypeError('The address is not a valid http://, https:// or s3:// URL.');
  }
  const url = new URL(name);
  url.hash = '';
  return url;
}

/** The text that `parseAddress` turns back into `url`. */
export const addressText = (url: URL): string =>
  url.protocol === 's3:' ? unescapeLoosely(url.href) : url.href;

export const originOf = (url: URL): string => `${url.protocol}//${url.host}`;

/** Without the query and the userinfo, which may be secret. */
export const cleanName = (url: URL): string =>
  originOf(url) + (url.protocol === 's3:' ? unescapeLoosely(url.pathname) : url.pathname);

/** `name` with the query and userinfo of `url`, if both are on one server. */
export function withAccessOf(url: URL, name: string): string {
  if (!/^https?:/i.test(name)) return name;
  const other = parseAddress(name);
  if (other.origin !== url.origin) return name;
  other.search ||= url.search;
  other.username ||= url.username;
  other.password ||= url.password;
  return other.href;
}
