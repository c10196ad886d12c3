import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import type { ByteSource } from '../byte-source.js';
import { findSource } from '../open.js';

/** The TIFF files in which GDAL keeps the overviews and the mask of a file that it may not change. */
export interface Sidecars {
  readonly overviews?: ByteSource;
  readonly mask?: ByteSource;
  readonly maskOverviews?: ByteSource;
}

/** Only beside a local file: asking a server would add requests to every file, and few have any. */
export async function findSidecars({ name, location }: ByteSource): Promise<Sidecars> {
  if (!isAbsolute(location)) return {};
  // Only one that exists is opened, so that cached tiles do not have three more files to check.
  const find = async (suffix: string): Promise<ByteSource | undefined> =>
    existsSync(location + suffix)
      ? ((await findSource(name + suffix)) ?? findSource(location + suffix))
      : undefined;
  const mask = await find('.msk');
  return { overviews: await find('.ovr'), mask, maskOverviews: mask && (await find('.msk.ovr')) };
}
