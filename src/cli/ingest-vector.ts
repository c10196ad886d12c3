import { formatBytes } from '../base/units.js';
import { alikeParquet } from '../jobs/ingest/direct.js';
import { inputFiles } from '../jobs/ingest/inputs.js';
import { ingestVector } from '../jobs/ingest/vector.js';
import { readBatches } from '../sources/batches/index.js';
import { withSource } from '../sources/open.js';
import type { IngestFlags } from './ingest.js';
import { counted, Progress } from './progress.js';

const REPORT_EVERY_MS = 10_000;

const note = (line: string): void => void process.stderr.write(`${line}\n`);

async function plan(inputs: string[], output: string, flags: IngestFlags): Promise<void> {
  const names = await inputFiles(inputs);
  let [bytes, rows] = [0, 0];
  for (const name of names) bytes += await withSource(name, async ({ size }) => size);
  const files = await alikeParquet(names, flags.crs);
  for (const group of files?.flatMap(({ footer }) => footer.groups) ?? []) rows += group.rows;
  for (const name of files ? [] : names)
    for await (const frame of readBatches(name, flags)) rows += frame.length;
  process.stdout.write(
    `Would sort ${counted(rows, 'row')} from ${counted(names.length, 'file')} (${formatBytes(bytes)}) into ${output}.\n`,
  );
}

export async function ingestVectorCommand(
  inputs: string[],
  output: string,
  flags: IngestFlags,
): Promise<void> {
  if (flags.plan) return plan(inputs, output, flags);
  const { overwrite, layer, crs, encoding } = flags;
  let bar: Progress | undefined;
  let reportedAt = performance.now();
  function onProgress(step: string, rows: number, total = 0): void {
    if (step === 'resume') note('Resuming an earlier run.');
    else if (step === 'sort') note(`Sorting ${counted(total, 'row')}.`);
    else if (step === 'write') (bar ??= new Progress(total, 'rows written')).update(rows);
    else if (performance.now() - reportedAt > REPORT_EVERY_MS) {
      reportedAt = performance.now();
      note(`Read ${counted(rows, 'row')}.`);
    }
  }
  const job = { inputs, output, overwrite, layer, crs, encoding, onProgress };
  const { rows, files } = await ingestVector(job).finally(() => bar?.close());
  const size = formatBytes(files.reduce((sum, file) => sum + file.bytes, 0));
  process.stdout.write(
    `Wrote ${counted(rows, 'row')} to ${output}: ${counted(files.length, 'file')}, ${size}.\n`,
  );
}
