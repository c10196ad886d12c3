import { z } from 'zod';
import { allowedPath, isInside } from '../../sources/allow.js';
import { currentScope } from '../../sources/scope.js';
import { udf } from '../../udf/define.js';
import { binPart, type BinTask } from '../ingest-h3/bin.js';
import { mergeCells, type MergeTask } from '../ingest-h3/merge.js';

export type Step = { bin: BinTask } | { merge: MergeTask };

/** A worker touches only what its own rules allow, and writes only in an ingest's staging folder. */
function checkPaths(work: string, others: string[]): void {
  const scope = currentScope();
  const staging = /^(.*[/\\]\.[^/\\]+\.ingest)[/\\]work$/s.exec(allowedPath(work, scope))?.[1];
  if (!staging || !others.every((path) => isInside(staging, allowedPath(path, scope))))
    throw new Error('A step of an ingest may use only the staging folder of that ingest.');
}

export default udf({
  hidden: true,
  timeout: '6h',
  cacheMaxAge: 0,
  params: { step: z.string() },
  async run({ params }) {
    const step: Step = JSON.parse(params.step);
    if ('bin' in step) {
      const { work, part, input, window } = step.bin;
      checkPaths(work, window ? [part] : [part, input]);
      return JSON.stringify(await binPart(step.bin));
    }
    checkPaths(step.merge.work, [step.merge.result, ...step.merge.sources]);
    return JSON.stringify(await mergeCells(step.merge));
  },
});
