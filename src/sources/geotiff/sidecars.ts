import { existsSync } from 'node:fs';
import { extname, relative, resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { messageOf } from '../../base/errors.js';
import { type ByteSource, SourceChanged } from '../byte-source.js';
import { ABSENT } from '../fingerprint.js';
import { openLocalFile } from '../local-file.js';
import { findSidecar } from '../open.js';
import { isRemote } from '../remote/address.js';
import { BUSY_STATUSES, Interrupted, StatusError } from '../remote/errors.js';
import { currentScope } from '../scope.js';
import { TIFF_START } from './directories.js';

interface Kind {
  /** The names that it may have beside a file, of which the first that exists counts. */
  names(file: string): string[];
  /** How it starts. Some servers answer every address with a web page. */
  readonly start: RegExp;
}

const added = (suffix: string) => (file: string) => [file + suffix];
const replaced =
  (...extensions: string[]) =>
  (file: string) =>
    extensions.map((extension) => file.slice(0, file.length - extname(file).length) + extension);

/** The files in which GDAL, QGIS and ArcGIS keep what they do not write into a TIFF. */
const KINDS = {
  overviews: { names: added('.ovr'), start: TIFF_START },
  mask: { names: added('.msk'), start: TIFF_START },
  maskOverviews: { names: added('.msk.ovr'), start: TIFF_START },
  auxXml: { names: added('.aux.xml'), start: /<(PAMDataset|GeodataXform)\b/ },
  worldFile: { names: replaced('.tfw', '.TFW', '.tifw', '.tiffw', '.wld'), start: /^[^<]+$/ },
  prj: { names: replaced('.prj', '.PRJ'), start: /^[^<]+$/ },
} satisfies Record<string, Kind>;

export type Role = keyof typeof KINDS;
export type Sidecars = Partial<Record<Role, ByteSource>>;

/** Few remote files have any sidecar, so a server is not soon asked again for one that it lacks. */
const lacking = new LRUCache<string, true>({ max: 20_000, ttl: 600_000 });
/** The files that were warned of, so that the log does not get a line for each tile. */
const refused = new LRUCache<string, true>({ max: 1000 });

function findLocal({ name, location }: ByteSource, role: Role): ByteSource | undefined {
  const { dir, files, log } = currentScope();
  // Beside a symlink, then beside what it points to.
  for (const file of resolve(dir, name) === location ? [name] : [name, location]) {
    for (const sidecar of KINDS[role].names(file)) {
      const path = resolve(dir, sidecar);
      if (!existsSync(path)) {
        // Noted without opening, which costs less and needs no place in sources.allow.
        const key = relative(dir, path);
        if (!files.has(key)) files.set(key, ABSENT);
        continue;
      }
      try {
        return openLocalFile(sidecar);
      } catch (error) {
        // QGIS leaves one of these, mostly of statistics, beside any file that it has shown.
        if (role !== 'auxXml') throw error;
        if (!refused.has(path)) log('warn', `${name} is read without its .aux.xml: ${messageOf(error)}`);
        refused.set(path, true);
      }
    }
  }
  return undefined;
}

async function askFor(source: ByteSource, name: string, { start }: Kind): Promise<ByteSource | undefined> {
  try {
    const found = await findSidecar(source, name);
    // A server that ignores the end of the path sends the same file again.
    if (!found || found.version === source.version) return undefined;
    return start.test((await found.read(0, 512)).toString('latin1')) ? found : undefined;
  } catch (error) {
    // Servers refuse an unknown name in many ways, but a busy one has not said that there is none.
    const status = error instanceof StatusError ? error.status : undefined;
    const mayPass = error instanceof Interrupted || error instanceof SourceChanged;
    if (mayPass || BUSY_STATUSES.includes(status!)) throw error;
    if (status === undefined || status >= 500) {
      currentScope().log(
        'warn',
        `${source.name} is read without a sidecar that it may have: ${messageOf(error)}`,
      );
    }
    return undefined;
  }
}

async function findRemote(source: ByteSource, role: Role): Promise<ByteSource | undefined> {
  // Any other address is a service's, beside which nothing lies.
  if (!/\.tiff?$/i.test(source.name)) return undefined;
  const key = `${source.location} ${source.version} ${role}`;
  if (lacking.has(key)) return undefined;
  for (const name of KINDS[role].names(source.name)) {
    const found = await askFor(source, name, KINDS[role]);
    if (found) return found;
  }
  lacking.set(key, true);
  return undefined;
}

/** Those of the `wanted` sidecars that exist. The call comes to depend on local ones, also if they do not. */
export async function findSidecars(source: ByteSource, wanted: readonly Role[]): Promise<Sidecars> {
  const find = isRemote(source.name) ? findRemote : findLocal;
  const found = await Promise.all(wanted.map((role) => find(source, role)));
  const sidecars: Sidecars = Object.fromEntries(wanted.map((role, at) => [role, found[at]]));
  if (sidecars.mask) sidecars.maskOverviews = await find(source, 'maskOverviews');
  return sidecars;
}

export async function textOf(sidecar: ByteSource): Promise<string> {
  return new TextDecoder().decode(await sidecar.read(0, sidecar.size));
}
