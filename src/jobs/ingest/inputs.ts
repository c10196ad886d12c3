import { BadRequest } from '../../base/errors.js';
import { filesOf } from '../../sources/dataset/files.js';
import { withSource } from '../../sources/open.js';
import { isRemote } from '../../sources/remote/address.js';

/** The files that the given files, folders and globs stand for. None may be among them twice. */
export async function inputFiles(given: readonly string[]): Promise<string[]> {
  const names = (await Promise.all(given.map(filesOf))).flat();
  const seen = new Set<string>();
  for (const name of names) {
    const identity = isRemote(name) ? name : await withSource(name, async ({ location }) => location);
    if (seen.has(identity))
      throw new BadRequest(`${name} is given twice, and would be counted twice. Name it once.`);
    seen.add(identity);
  }
  return names;
}
