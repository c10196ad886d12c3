import { layersOf, toResult } from '../../udf/result.js';
import { GeoFrame } from '../../vector/frame.js';
import { isRecord } from '../../vector/values.js';
import type { Job } from './types.js';

/** Frames and rows as they are, an object as one row, and any other value as a row with the column `value`. */
export async function collectJobs(jobs: Job[]): Promise<GeoFrame> {
  const parts: (GeoFrame | object[])[] = [];
  const addRow = (row: object): void => {
    const last = parts.at(-1);
    if (Array.isArray(last)) last.push(row);
    else parts.push([row]);
  };
  for (const { index, value, error } of jobs) {
    const result = await toResult(error ? { job: index, error: error.message } : value);
    if (result.kind === 'raster')
      throw new TypeError(`collect joins rows, but job ${index} returned a raster. Use results().`);
    if ('rows' in result) parts.push(...layersOf(result.rows).values());
    else if (result.kind !== 'empty') addRow(isRecord(result.value) ? result.value : { value });
  }
  return GeoFrame.concat(parts.map((part) => GeoFrame.from(part as GeoFrame)));
}
