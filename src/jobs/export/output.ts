import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { BadRequest } from '../../base/errors.js';
import type { Settings } from '../../base/settings/schema.js';
import { refuseForeignFolder } from './folder.js';

export interface Output {
  /** Absolute, and with no links in it. */
  path: string;
  kind: 'pmtiles' | 'mbtiles' | 'folder';
}

function refuse(why: string): never {
  throw new BadRequest(why, { param: 'output' });
}

function withoutLinks(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(withoutLinks(dirname(path)), basename(path));
}

export async function outputAt(given: string): Promise<Output> {
  const extension = extname(given).slice(1).toLowerCase();
  const kind = extension === 'pmtiles' || extension === 'mbtiles' ? extension : 'folder';
  const path = withoutLinks(resolve(given));
  let nearest = path;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  const isFolder = statSync(nearest).isDirectory();
  if (nearest !== path && !isFolder)
    refuse(`"${basename(nearest)}" is a file, so the output cannot be inside it.`);
  if (
    given === '' ||
    given === '-' ||
    (kind === 'folder' && extension && !given.endsWith('/') && !(nearest === path && isFolder))
  ) {
    refuse(`Cannot export to "${given}". Name a .pmtiles file, an .mbtiles file or a folder.`);
  }
  if (nearest === path && isFolder !== (kind === 'folder')) {
    refuse(
      `"${basename(path)}" is there already, as a ${isFolder ? 'folder' : 'file'}. Name another output.`,
    );
  }
  if (kind === 'folder') await refuseForeignFolder(path);
  return { path, kind };
}

/** No dots but in the extension, which leaves out `..`, `.env`, settings and every file of code. */
const PLAIN_PATH = /^([\w-]{1,100}\/){0,10}[\w-]{1,100}(\.pmtiles|\.mbtiles|\/)?$/;

const isWithin = (folder: string, path: string): boolean =>
  relative(folder, path).split(sep)[0] !== '..' && !isAbsolute(relative(folder, path));

/** An output that is named over HTTP, and must stay in the UDF folder. */
export function outputInside({ dir, stateDir }: Settings, given: string): Promise<Output> {
  if (!PLAIN_PATH.test(given) || /(^|\/)node_modules(\/|$)/i.test(given)) {
    refuse(
      'output must be a path in the UDF folder, of letters, digits, _ and -, such as "exports/roads.pmtiles".',
    );
  }
  const path = resolve(realpathSync(dir), given);
  if (withoutLinks(path) !== path) refuse('output must not lead through a link.');
  if (isWithin(withoutLinks(stateDir), path)) refuse('output must not lie in the state folder.');
  return outputAt(path);
}
