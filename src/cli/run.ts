import { writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { codeOf, messageOf } from '../base/errors.js';
import type { Place } from '../cache/key.js';
import { parseBounds } from '../geo/bounds.js';
import { checkTile } from '../geo/tile.js';
import { chooseFormats } from '../udf/format-choice.js';
import { FORMATS } from '../udf/formats.js';
import { refuseUndeclared, toMaxAge } from '../udf/run-options.js';
import { engineFor, type FolderFlags } from './folder.js';
import { locate, parseParams } from './udf-arguments.js';

interface RunFlags extends FolderFlags {
  tile?: string;
  bounds?: string;
  format?: string;
  output?: string;
  cacheMaxAge?: string;
}

function placeOf({ tile, bounds }: RunFlags): Place {
  if (tile === undefined) return { bounds: bounds === undefined ? undefined : parseBounds(bounds) };
  if (bounds !== undefined) throw new Error('Give --tile or --bounds, not both.');
  const [, z, x, y, doubled] = /^(\d+)\/(\d+)\/(\d+)(@2x)?$/.exec(tile) ?? [];
  if (z === undefined) throw new Error(`--tile takes z/x/y, such as 3/4/2, not "${tile}".`);
  return { tile: checkTile({ z: Number(z), x: Number(x), y: Number(y) }), scale: doubled ? 2 : 1 };
}

function save(file: string, bytes: Uint8Array): void {
  try {
    writeFileSync(file, bytes);
  } catch (error) {
    const why = codeOf(error) === 'ENOENT' ? `there is no folder ${dirname(file)}` : messageOf(error);
    throw new Error(`Cannot write ${file}: ${why}.`, { cause: error });
  }
}

export async function run(target: string, pairs: string[], flags: RunFlags): Promise<void> {
  const { name, dir } = locate(target, flags.dir);
  const place = placeOf(flags);
  const params = parseParams(pairs);
  const format = flags.format ?? (flags.output && extname(flags.output).slice(1));
  const formats = chooseFormats({ format }, place.tile !== undefined);
  const maxAge = toMaxAge(flags.cacheMaxAge, '--cache-max-age');
  const engine = engineFor({ ...flags, dir }, { watch: false }, { loadOnDemand: true });
  try {
    refuseUndeclared((await engine.registry.get(name)).manifest.params, params);
    const { entry } = await engine.call({ name, place, params, formats, maxAge });
    const bytes = entry.gzipped ? gunzipSync(entry.body) : entry.body;
    if (flags.output && flags.output !== '-') return save(flags.output, bytes);
    if (process.stdout.isTTY && !/^text\/|json$/.test(FORMATS[entry.format].contentType)) {
      throw new Error(`A .${entry.format} does not show in a terminal. Add --output ${name}.${entry.format}`);
    }
    process.stdout.write(process.stdout.isTTY ? `${Buffer.from(bytes).toString().trimEnd()}\n` : bytes);
  } finally {
    await engine.close();
  }
}
