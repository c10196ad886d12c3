import { formatBytes } from '../base/units.js';
import { checkMetrics } from '../h3/metrics.js';
import { dispatcherOf } from '../jobs/dispatcher.js';
import { estimate } from '../jobs/ingest-h3/estimate.js';
import { ingestCells } from '../jobs/ingest-h3/ingest.js';
import { type H3Order, type H3Plan, planH3 } from '../jobs/ingest-h3/plan.js';
import { IngestStaging } from '../jobs/ingest/staging.js';
import { MANIFEST_STAMP } from '../sources/h3/manifest.js';
import { engineFor } from './folder.js';
import type { IngestFlags } from './ingest.js';
import { counted, formatCount, Progress } from './progress.js';

function whole(flag: string, text: string | undefined, most = 15): number | undefined {
  if (text === undefined) return text;
  if (/^\s*\d+\s*$/.test(text) && Number(text) <= most) return Number(text);
  throw new Error(`--${flag} takes a whole number from 0 to ${most}, not "${text}".`);
}

function orderOf(flags: IngestFlags): H3Order {
  const { overviews, metrics, value, layer, crs, encoding } = flags;
  return {
    resolution: whole('resolution', flags.resolution),
    fileResolution: whole('file-resolution', flags.fileResolution),
    chunkResolution: whole('chunk-resolution', flags.chunkResolution),
    overviews: overviews === 'none' ? [] : overviews?.split(',').map((text) => whole('overviews', text)!),
    band: whole('band', flags.band, 65_535),
    metrics: metrics === undefined ? undefined : checkMetrics(metrics.split(',').map((name) => name.trim())),
    value,
    layer,
    crs,
    encoding,
  };
}

async function describePlan(plan: H3Plan, workers: number): Promise<string> {
  const { items, rows, overviewRows, bytes, memory } = await estimate(plan, workers);
  return [
    `Input: ${formatCount(items)} ${plan.rasters.length > 0 ? 'pixels' : 'rows'}`,
    `Resolution: ${plan.resolution} (files ${plan.fileResolution}, chunks ${plan.chunkResolution})`,
    `Overviews: ${plan.overviews.join(', ') || 'none'}`,
    `Metrics: ${plan.metrics.join(', ')}`,
    `Rows: about ${formatCount(rows)}, and ${formatCount(overviewRows)} in overviews`,
    `Size: about ${formatBytes(bytes)} before compression`,
    `Memory: about ${formatBytes(memory)} with --workers ${workers}`,
    plan.rasters.length > 0
      ? 'Nodata makes fewer rows, and several categories in a cell make more.'
      : 'Clustered points make far fewer rows, and polygons that are larger than a cell make more.',
  ].join('\n');
}

export async function ingestH3(inputs: string[], output: string, flags: IngestFlags): Promise<void> {
  const order = orderOf(flags);
  const plan = await planH3(inputs, order);
  // This engine runs only tilefn's own steps, on what the user has named. Queue workers keep their own rules.
  const engine = engineFor(
    { ...flags, allow: ['*'] },
    { watch: false, cache: { diskSize: 0 } },
    { loadOnDemand: true },
  );
  let progress: Progress | undefined;
  const stage = (unit: string, total: number | undefined) => {
    progress?.close();
    if (total === undefined)
      return (done: number) => void process.stderr.write(`${formatCount(done)} ${unit}\n`);
    const shown = (progress = new Progress(total, unit));
    return (done: number) => shown.update(done);
  };
  let staging: IngestStaging | undefined;
  let report: string;
  try {
    if (flags.plan) report = await describePlan(plan, engine.settings.workers);
    else {
      const options = [MANIFEST_STAMP, order];
      staging = await IngestStaging.open({ inputs, output, options, overwrite: flags.overwrite });
      const { levels, resumed } = await ingestCells(plan, staging, dispatcherOf(engine), { stage });
      const rows = levels[0].files.reduce((sum, file) => sum + file.rows, 0);
      report = `Wrote ${counted(rows, 'row')} (${plan.metrics.join(', ')}) at resolution ${plan.resolution}, and ${counted(levels.length - 1, 'overview')}, to ${output}.`;
      if (resumed > 0) report += `\nResumed after ${formatCount(resumed)} steps.`;
    }
  } finally {
    progress?.close();
    await engine.close();
    staging?.close();
  }
  process.stdout.write(`${report}\n`);
}
