import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type Libsql from 'libsql';
import { BadRequest, codeOf } from '../../base/errors.js';
import { lazyPackage } from '../../base/lazy.js';
import { VERSION } from '../../base/package.js';
import { isInside, realPathOf } from '../../sources/allow.js';
import { runInScope, currentScope } from '../../sources/scope.js';
import { INDEX_FILE } from '../../sources/dataset/index-file.js';
import { filesOf } from '../../sources/dataset/files.js';
import { withSource } from '../../sources/open.js';

const libsql = lazyPackage<typeof Libsql>('libsql');

/** Lists what an ingest wrote, which is all that `--overwrite` may remove. */
const RECEIPT = '.tilefn-ingest';

interface StagingRequest {
  inputs: readonly string[];
  output: string;
  /** All else that decides the result, as JSON. */
  options: unknown;
  overwrite?: boolean;
}

function refuse(why: string): never {
  throw new BadRequest(why, { param: 'output' });
}

const entriesOf = (folder: string): string[] => fs.readdirSync(folder, { recursive: true }) as string[];
const remove = (path: string): void => fs.rmSync(path, { recursive: true, force: true });

function checkOutput(path: string, { output, overwrite }: StagingRequest): void {
  if (!fs.existsSync(path)) return;
  if (!fs.statSync(path).isDirectory()) refuse(`${output} is a file. Name a new folder as the output.`);
  if (fs.readdirSync(path).length === 0) return;
  const receipt = join(path, RECEIPT);
  if (!fs.existsSync(receipt))
    refuse(`${output} holds files that ingest did not write. Name another folder.`);
  const own = new Set([RECEIPT, INDEX_FILE, '.DS_Store', ...fs.readFileSync(receipt, 'utf8').split('\n')]);
  const foreign = entriesOf(path).find((entry) => !own.has(entry));
  if (foreign)
    refuse(`${output} holds ${foreign}, which ingest did not write. Move it, or name another folder.`);
  if (!overwrite) refuse(`${output} is there already. Add --overwrite to replace it.`);
}

/** Held by the system, so that it ends with its process however that ends. */
function lock(path: string): Libsql.Database {
  const db = new (libsql())(path);
  try {
    db.exec('PRAGMA busy_timeout = 0; BEGIN EXCLUSIVE');
    return db;
  } catch (error) {
    db.close();
    throw codeOf(error) === 'SQLITE_BUSY'
      ? new BadRequest('Another ingest is writing to this output.')
      : error;
  }
}

async function keyOf({ inputs, options }: StagingRequest, output: string): Promise<string> {
  const hash = createHash('sha256').update(JSON.stringify([VERSION, options]));
  for (const input of inputs) {
    for (const name of await filesOf(input)) {
      const { location, version } = await withSource(name, async (source) => source);
      if (isInside(output, location)) refuse(`${name} lies in the output. Name another folder.`);
      hash.update(JSON.stringify([location, version]));
      // A shapefile's rows and CRS, and a raster's place, may lie in files beside it.
      if (!fs.existsSync(location) || !/\.(shp|tiff?|gpkg)$/i.test(location)) continue;
      const stem = basename(location).replace(/[^.]*$/, '');
      for (const other of fs.readdirSync(dirname(location)).sort()) {
        const stats =
          other.startsWith(stem) && fs.statSync(join(dirname(location), other), { throwIfNoEntry: false });
        if (stats && stats.isFile()) hash.update(`${other} ${stats.size} ${stats.mtimeMs}`);
      }
    }
  }
  return hash.digest('hex');
}

function flush(path: string): void {
  if (!fs.statSync(path).isFile()) return;
  const file = fs.openSync(path, 'r+');
  try {
    fs.fsyncSync(file);
  } finally {
    fs.closeSync(file);
  }
}

/** The work of an unfinished ingest, in a hidden folder beside its output. */
export class IngestStaging {
  /** For files on the way. They are there again when the same ingest is run again. */
  readonly work: string;
  /** What `publish` turns into the output. */
  readonly result: string;
  /** Whether an earlier run has left its work. */
  readonly isResumed: boolean;

  private constructor(
    private readonly request: StagingRequest,
    private readonly output: string,
    private readonly root: string,
    private readonly key: string,
    private held: Libsql.Database | undefined,
  ) {
    [this.work, this.result] = [join(root, 'work'), join(root, 'result')];
    const keyFile = join(root, 'key');
    this.isResumed = fs.existsSync(keyFile) && fs.readFileSync(keyFile, 'utf8') === key;
    if (!this.isResumed) [keyFile, this.work, this.result].forEach(remove);
    for (const folder of [this.work, this.result]) fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(keyFile, key);
  }

  static async open(request: StagingRequest): Promise<IngestStaging> {
    if (/^$|^-$|:\/\//.test(request.output)) refuse('The output must be a local folder.');
    const output = realPathOf(resolve(request.output));
    const root = join(dirname(output), `.${basename(output)}.ingest`);
    checkOutput(output, request);
    const key = await keyOf(request, output);
    fs.mkdirSync(root, { recursive: true });
    const held = lock(join(root, 'lock'));
    // Killed between the two renames of `publish`.
    const replaced = join(root, 'replaced');
    if (fs.existsSync(replaced) && !fs.existsSync(output)) fs.renameSync(replaced, output);
    remove(replaced);
    return new IngestStaging(request, output, root, key, held);
  }

  /** Has `write` make the file under another name first, so that a file that is there is whole. Skips one that is. */
  async once(path: string, write: (temporary: string) => Promise<unknown>): Promise<void> {
    if (fs.existsSync(path)) return;
    const temporary = join(this.work, `${createHash('sha256').update(path).digest('hex').slice(0, 24)}.tmp`);
    remove(temporary);
    await write(temporary);
    flush(temporary);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.renameSync(temporary, path);
  }

  /** Makes `result` the output, and removes the work. */
  async publish(): Promise<void> {
    const key = await runInScope({ ...currentScope(), files: new Map() }, () =>
      keyOf(this.request, this.output),
    );
    if (key !== this.key) throw new Error('The input changed during the ingest. Run it again.');
    checkOutput(this.output, this.request);
    fs.writeFileSync(join(this.result, RECEIPT), entriesOf(this.result).sort().join('\n'));
    for (const entry of entriesOf(this.result)) flush(join(this.result, entry));
    if (fs.existsSync(this.output)) fs.renameSync(this.output, join(this.root, 'replaced'));
    fs.renameSync(this.result, this.output);
    this.discard();
  }

  /** Keeps the work, if there is any, for a later run. It may be called again, and after `publish`. */
  close(): void {
    if (this.held && fs.readdirSync(this.work).length === 0) this.discard();
    else this.unlock();
  }

  private discard(): void {
    remove(join(this.root, 'key'));
    this.unlock();
    remove(this.root);
  }

  private unlock(): void {
    this.held?.exec('ROLLBACK');
    this.held?.close();
    this.held = undefined;
  }
}
