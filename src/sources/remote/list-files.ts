import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { allowedPath } from '../allow.js';
import { trackPath } from '../local-file.js';
import { sourceName } from '../open.js';
import { currentScope } from '../scope.js';
import { xmlElements, xmlTexts } from '../xml.js';
import { cleanName, escapeStrictly, isRemote, parseAddress, unescapeLoosely } from './address.js';
import { exchange, statusError } from './lazy.js';

export interface ListedFile {
  /** What a reader takes to open it. */
  name: string;
  size: number;
}

const MAX_FILES = 1_000_000;

function mayRead(name: string): boolean {
  try {
    return Boolean(allowedPath(name, currentScope()));
  } catch {
    return false;
  }
}

/** `above` holds the real paths on the way here, so that a symlink back up ends the descent. */
function listFolder(folder: string, above: string[] = []): ListedFile[] {
  const { path } = trackPath(folder);
  if (above.includes(path)) return [];
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`${folder} is not a folder.`);
  return readdirSync(path).flatMap((entry) => {
    const name = join(folder, entry);
    if (entry.startsWith('.') || !mayRead(name)) return [];
    const stats = statSync(join(path, entry), { throwIfNoEntry: false });
    if (stats?.isDirectory()) return listFolder(name, [...above, path]);
    return stats?.isFile() ? [{ name, size: stats.size }] : [];
  });
}

async function listBucket(folder: URL): Promise<ListedFile[]> {
  const { allow, signal } = currentScope();
  const prefix = unescapeLoosely(folder.pathname).replace(/\/?$/, '/').slice(1);
  const query = `list-type=2&encoding-type=url&prefix=${escapeStrictly(prefix)}`;
  const files: ListedFile[] = [];
  const tokens = new Set<string>();
  for (let more = ''; ;) {
    const url = new URL(`s3://${folder.host}/?${query}${more}`);
    const xml = await exchange(url, { allow, signal, judgedAs: folder }, async (response) => {
      if (!response.ok) throw await statusError(folder, response);
      return response.text();
    });
    if (!xml.includes('</ListBucketResult>')) {
      throw new Error(`${cleanName(folder)} cannot be listed: the answer is not S3's. Check the endpoint.`);
    }
    const isEscaped = xmlTexts(xml, 'EncodingType')[0] === 'url';
    for (const { content: entry } of xmlElements(xml, 'Contents')) {
      const [text] = xmlTexts(entry, 'Key');
      const key = isEscaped ? unescapeLoosely(text.replaceAll('+', ' ')) : text;
      if (/(^|\/)(\.|$)/.test(key.slice(prefix.length))) continue;
      files.push({ name: `s3://${folder.host}/${key}`, size: Number(xmlTexts(entry, 'Size')[0]) });
    }
    if (xmlTexts(xml, 'IsTruncated')[0] !== 'true') return files;
    const [token] = xmlTexts(xml, 'NextContinuationToken');
    if (!token || tokens.has(token) || files.length >= MAX_FILES) {
      throw new Error(
        `The list of ${cleanName(folder)} does not end after ${files.length} files. Use a subfolder.`,
      );
    }
    tokens.add(token);
    more = `&continuation-token=${escapeStrictly(token)}`;
  }
}

/** The files at any depth under a local folder or an `s3://` prefix, by name. Hidden ones are left out. */
export async function listFiles(prefix: string | URL): Promise<ListedFile[]> {
  const name = sourceName(prefix);
  const url = isRemote(name) ? parseAddress(name) : undefined;
  if (url && url.protocol !== 's3:') {
    throw new Error(
      `${cleanName(url)} cannot be listed, as HTTP has no listings. Name the files, or use s3://.`,
    );
  }
  const files = url ? await listBucket(url) : listFolder(name);
  return files.sort((a, b) => (a.name < b.name ? -1 : 1));
}
