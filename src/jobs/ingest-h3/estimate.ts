import { h3 } from '../../geo/h3.js';
import { readBatches } from '../../sources/batches/index.js';
import { withSource } from '../../sources/open.js';
import { readFooter } from '../../sources/parquet/footer.js';
import { cellArea, type H3Plan } from './plan.js';

const COMMAND_BYTES = 500e6;
const WORKER_BYTES = 550e6;

/** The rows of vector input: from the footer of Parquet, and by reading anything else. */
export async function countRows(plan: H3Plan, mayRead: boolean): Promise<number | undefined> {
  let rows = 0;
  for (const input of plan.inputs) {
    const footer = await withSource(input, async (source) =>
      (await source.read(0, 4)).toString() === 'PAR1' ? readFooter(source) : undefined,
    );
    if (footer) rows += footer.groups.reduce((sum, group) => sum + group.rows, 0);
    else if (!mayRead) return undefined;
    else for await (const { length } of readBatches(input, plan)) rows += length;
  }
  return rows;
}

/** Supposes no nodata, one category in a cell, and a cell for each vector row while the Earth has enough. */
export async function estimate(plan: H3Plan, workers: number) {
  const { rasters } = plan;
  const isRaster = rasters.length > 0;
  const items = isRaster
    ? rasters.reduce((sum, { pixels }) => sum + pixels, 0)
    : (await countRows(plan, true))!;
  const area = isRaster ? rasters.reduce((sum, one) => sum + one.pixels * one.pixelArea, 0) : Infinity;
  const [rows, ...coarser] = [plan.resolution, ...plan.overviews].map((level) =>
    Math.min(items, h3().getNumCells(level), Math.ceil(area / cellArea(level))),
  );
  const overviewRows = coarser.reduce((sum, count) => sum + count, 0);
  const bytes = (rows + overviewRows) * 8 * (1 + plan.columns.length);
  return { items, rows, overviewRows, bytes, memory: COMMAND_BYTES + workers * WORKER_BYTES };
}
