import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { BadRequest } from '../../base/errors.js';
import type { Staging } from './staging.js';
import { metadataRows, type Tileset } from './tileset.js';

const METADATA = 'metadata.json';
const TILE_FILE = /^\d+\.(pbf|png|jpg|webp)$/;

function isSigned(folder: string): boolean {
  try {
    return JSON.parse(readFileSync(join(folder, METADATA), 'utf8')).generator.startsWith('tilefn ');
  } catch {
    return false;
  }
}

/** The first thing in a folder that an export would not have put there. */
async function firstStranger(folder: string, parts: string[] = []): Promise<string | undefined> {
  for (const entry of await readdir(join(folder, ...parts), { withFileTypes: true })) {
    const { name } = entry;
    if (parts.length < 2 && entry.isDirectory() && /^\d+$/.test(name)) {
      const found = await firstStranger(folder, [...parts, name]);
      if (found) return found;
    } else if (name !== '.DS_Store' && !(parts.length === 2 ? TILE_FILE.test(name) : name === METADATA)) {
      return join(...parts, name);
    }
  }
  return undefined;
}

export async function refuseForeignFolder(path: string): Promise<void> {
  if (!existsSync(path)) return;
  const stranger = isSigned(path) ? await firstStranger(path) : (await readdir(path))[0];
  if (stranger === undefined) return;
  throw new BadRequest(
    `The output folder holds "${stranger}", which tilefn did not export. Name a new or empty folder.`,
    { param: 'output' },
  );
}

/** Writes `z/x/y` files beside the folder, then swaps them in. Gives their size. */
export async function writeFolder(
  staging: Staging,
  tileset: Tileset,
  path: string,
  signal: AbortSignal,
): Promise<number> {
  const [draft, old] = [`${path}.tilefn-new`, `${path}.tilefn-old`];
  const remove = (folder: string): Promise<void> => rm(folder, { recursive: true, force: true });
  let bytes = 0;
  await remove(draft);
  try {
    for await (const { z, x, y, digest } of staging.tiles(signal)) {
      // A plain file server would send gzipped tiles with no Content-Encoding.
      const body = tileset.format === 'pbf' ? gunzipSync(staging.body(digest)) : staging.body(digest);
      mkdirSync(join(draft, `${z}/${x}`), { recursive: true });
      writeFileSync(join(draft, `${z}/${x}/${y}.${tileset.format}`), body);
      bytes += body.length;
    }
    writeFileSync(
      join(draft, METADATA),
      `${JSON.stringify(Object.fromEntries(metadataRows(tileset)), null, 2)}\n`,
    );
    // Files may have been put there while the tiles were made.
    await refuseForeignFolder(path);
    signal.throwIfAborted();
    if (existsSync(path)) {
      await remove(old);
      renameSync(path, old);
    }
    renameSync(draft, path);
    await remove(old);
    return bytes;
  } finally {
    await remove(draft);
  }
}
