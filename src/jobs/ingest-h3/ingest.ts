import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { packValue, unpackValue } from '../../cache/values.js';
import { h3 } from '../../geo/h3.js';
import { readBatches } from '../../sources/batches/index.js';
import {
  fileName,
  type Level,
  type Manifest,
  MANIFEST_FILE,
  MANIFEST_STAMP,
} from '../../sources/h3/manifest.js';
import type { GeoFrame } from '../../vector/frame.js';
import type { Dispatcher } from '../dispatcher.js';
import type { IngestStaging } from '../ingest/staging.js';
import type { Step } from '../steps/ingest-h3.js';
import type { Piece } from './bin.js';
import { countRows } from './estimate.js';
import { coarsened, type H3Plan } from './plan.js';
import { writeWhole } from './write-cells.js';

/** A step takes about this many rows, whatever the size of the input. */
const BIN_ROWS = 200_000;
const MERGE_ROWS = 500_000;

interface IngestControl {
  /** Starts a stage, and gives the function that is told how far it is. */
  stage(unit: string, total: number | undefined): (done: number) => void;
}

interface Work {
  name: string;
  size: number;
  /** Not called for a step that an earlier run has done. */
  prepare(): Step;
}

/** A user knows of no UDF, and a step numbers the rows of its own slice, not of the input. */
function failPlainly(error: unknown): never {
  const message = messageOf(error)
    .replace(/^The UDF "tilefn:ingest-h3" failed: /, '')
    .replace(/^Row \d+ \(counting from 0\)/, 'A row');
  throw new Error(message, { cause: error });
}

class Run {
  resumed = 0;

  constructor(
    private readonly plan: H3Plan,
    private readonly staging: IngestStaging,
    private readonly dispatcher: Dispatcher,
    private readonly control: IngestControl,
  ) {}

  async bin(): Promise<Piece[][]> {
    const { plan } = this;
    const pixels = plan.rasters.reduce((sum, raster) => sum + raster.pixels, 0);
    return pixels > 0
      ? this.all<Piece[]>(this.windows(), this.control.stage('pixels', pixels))
      : this.all<Piece[]>(this.batches(), this.control.stage('rows', await countRows(plan, false)));
  }

  async merge(pieces: Piece[], from: number, resolution: number): Promise<Level> {
    const { plan, staging } = this;
    const fileResolution = coarsened(plan, plan.fileResolution, resolution);
    const byParent = new Map<string, { rows: number; sources: Set<number> }>();
    for (const [at, { parents }] of pieces.entries()) {
      for (const [cell, rows] of parents) {
        const parent = h3().cellToParent(cell, fileResolution);
        const found = byParent.get(parent) ?? { rows: 0, sources: new Set<number>() };
        byParent.set(parent, { rows: found.rows + rows, sources: found.sources.add(at) });
      }
    }
    const shards: { cells: [string, string]; rows: number; sources: Set<number> }[] = [];
    for (const cell of [...byParent.keys()].sort()) {
      const { rows, sources } = byParent.get(cell)!;
      const last = shards.at(-1);
      if (last && last.rows + rows <= MERGE_ROWS) {
        [last.cells[1], last.rows] = [cell, last.rows + rows];
        for (const source of sources) last.sources.add(source);
      } else shards.push({ cells: [cell, cell], rows, sources });
    }
    const works = shards.map(({ cells, rows, sources }): Work => {
      const task = {
        sources: [...sources].sort((a, b) => a - b).map((at) => pieces[at].path),
        from,
        resolution,
        cells,
        chunkResolution: coarsened(plan, plan.chunkResolution, resolution),
        columns: plan.columns,
        result: staging.result,
        work: staging.work,
      };
      return { name: `r${resolution}-${cells[0]}`, size: rows, prepare: () => ({ merge: task }) };
    });
    const total = shards.reduce((sum, { rows }) => sum + rows, 0);
    const report = this.control.stage(`rows into resolution ${resolution}`, total);
    return { resolution, files: (await this.all<Level['files']>(works, report)).flat() };
  }

  private binTask(name: string) {
    const { resolution, fileResolution, columns } = this.plan;
    const { work } = this.staging;
    return { resolution, fileResolution, columns, work, part: join(work, name) };
  }

  private *windows(): Generator<Work> {
    for (const [file, { path, windows }] of this.plan.rasters.entries()) {
      for (const [at, window] of windows.entries()) {
        const name = `window-${file}-${at}`;
        const bin = { ...this.binTask(name), input: path, window, band: this.plan.band };
        yield { name, size: window.width * window.height, prepare: () => ({ bin }) };
      }
    }
  }

  private async *batches(): AsyncGenerator<Work> {
    const { plan, staging } = this;
    const { value } = plan;
    let [frames, size, count]: [GeoFrame[], number, number] = [[], 0, 0];
    const take = (): Work => {
      const [name, taken] = [`batch-${count++}`, frames];
      const input = join(staging.work, `${name}.rows`);
      const prepare = (): Step => {
        writeWhole(input, packValue(taken.splice(0)), staging.work);
        return { bin: { ...this.binTask(name), input, value } };
      };
      const work = { name, size, prepare };
      [frames, size] = [[], 0];
      return work;
    };
    for (const input of plan.inputs) {
      for await (const frame of readBatches(input, plan)) {
        if (frame.length === 0) continue;
        frames.push(frame.select(value === undefined ? [] : [value]));
        size += frame.length;
        if (size >= BIN_ROWS) yield take();
      }
    }
    if (size > 0) yield take();
  }

  private async one<T>({ name, prepare }: Work): Promise<T> {
    const { work } = this.staging;
    const receipt = join(work, `${name}.json`);
    if (existsSync(receipt)) {
      this.resumed++;
      return JSON.parse(readFileSync(receipt, 'utf8'));
    }
    const { entry } = await this.dispatcher
      .call({
        name: 'tilefn:ingest-h3',
        params: new Map([['step', JSON.stringify(prepare())]]),
        place: {},
        formats: 'value',
        maxAge: 0,
      })
      .catch(failPlainly);
    const answer = unpackValue(entry.body) as string;
    writeWhole(receipt, answer, work);
    rmSync(join(work, `${name}.rows`), { force: true });
    return JSON.parse(answer);
  }

  /** The answers, in the order of `works`. A failure waits for the steps that are under way. */
  private async all<T>(
    works: Iterable<Work> | AsyncIterable<Work>,
    report: (done: number) => void,
  ): Promise<T[]> {
    const answers: T[] = [];
    const running = new Set<Promise<unknown>>();
    const failures: unknown[] = [];
    let [count, done] = [0, 0];
    report(0);
    try {
      for await (const work of works) {
        const at = count++;
        const step: Promise<unknown> = this.one<T>(work)
          .then((answer) => {
            answers[at] = answer;
            report((done += work.size));
          })
          .catch((error) => failures.push(error))
          .finally(() => running.delete(step));
        running.add(step);
        while (running.size >= this.dispatcher.concurrency) await Promise.race(running);
        if (failures.length > 0) break;
      }
    } finally {
      await Promise.all(running);
    }
    if (failures.length > 0) throw failures[0];
    return answers;
  }
}

/** Bins the input into parts, merges those into the data, and each level into the next overview. */
export async function ingestCells(
  plan: H3Plan,
  staging: IngestStaging,
  dispatcher: Dispatcher,
  control: IngestControl,
) {
  const run = new Run(plan, staging, dispatcher, control);
  let pieces = (await run.bin()).flat();
  if (pieces.length === 0)
    throw new Error('The input has no rows with a place, or no pixels with data, so nothing was written.');
  const levels: Level[] = [];
  for (const resolution of [plan.resolution, ...plan.overviews]) {
    const level = await run.merge(pieces, levels.at(-1)?.resolution ?? resolution, resolution);
    levels.push(level);
    pieces = level.files.map(({ cell, rows }) => ({
      path: join(staging.result, fileName(resolution, cell)),
      parents: [[cell, rows]],
    }));
  }
  const { metrics, columns, chunkResolution } = plan;
  const manifest: Manifest = { ...MANIFEST_STAMP, metrics, columns, chunkResolution, levels };
  writeWhole(join(staging.result, MANIFEST_FILE), JSON.stringify(manifest), staging.work);
  await staging.publish();
  return { levels, resumed: run.resumed };
}
