import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cellToParent, latLngToCell } from 'h3-js';
import { expect, test, vi } from 'vitest';
import { readH3 } from '../../src/sources/read-h3.js';
import { readVector } from '../../src/sources/read-vector.js';
import { tempFolder } from '../support/needs.js';
import { features, raster } from './ingest-inputs.js';

const sample = (name) => join(import.meta.dirname, 'samples', name);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const byId = (frame) => frame.toGeoJSON().features.sort((a, b) => a.id - b.id);

/** Each cell with the values of its descendants, in the order of the ids. */
function grouped(points, finest, resolution) {
  const cells = {};
  for (const [x, y, value] of points)
    (cells[cellToParent(latLngToCell(y, x, finest), resolution)] ??= []).push(value);
  return Object.entries(cells).sort(([a], [b]) => (a < b ? -1 : 1));
}

test('version 1 of ingested features gives the input back', async () => {
  expect(byId(await readVector(sample('ingest-v1')))).toEqual(features);
  const inside = features.filter(({ geometry }) => geometry?.coordinates[0] < 8.1);
  expect(inside.length).toBeGreaterThan(10);
  expect(byId(await readVector(sample('ingest-v1'), { area: [7, 46, 8.1, 48] }))).toEqual(inside);
});

test.each([6, 5, 4, 2])(
  'version 1 of hexagons has the metrics of the points at resolution %i',
  async (resolution) => {
    const points = features.flatMap(({ geometry, properties }) =>
      geometry ? [[...geometry.coordinates, properties.height]] : [],
    );
    const expected = grouped(points, 6, resolution).map(([hex, all]) => {
      const values = all.filter((value) => value !== null);
      const mean = sum(values) / values.length;
      const orNull = (value) => (values.length > 0 ? expect.closeTo(value, 9) : null);
      return {
        hex,
        cnt: all.length,
        data_sum: orNull(sum(values)),
        data_avg: orNull(mean),
        data_min: orNull(Math.min(...values)),
        data_max: orNull(Math.max(...values)),
        data_stddev: orNull(Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / values.length)),
      };
    });
    expect((await readH3(sample('ingest-h3-v1/points'), { resolution })).toRows()).toMatchObject(expected);
  },
);

test.each([5, 4, 3])(
  'version 1 of hexagons has the categories of the pixels at resolution %i',
  async (resolution) => {
    const { west, north, pixel, nodata, rows } = raster;
    const pixels = rows
      .flatMap((row, y) =>
        row.map((value, x) => [west + (x + 0.5) * pixel, north - (y + 0.5) * pixel, value]),
      )
      .filter(([, , value]) => value !== nodata);
    const expected = grouped(pixels, 5, resolution).flatMap(([hex, values]) =>
      [...new Set(values)].sort().map((data) => ({
        hex,
        data,
        cnt: values.filter((value) => value === data).length,
        cnt_total: values.length,
      })),
    );
    expect((await readH3(sample('ingest-h3-v1/raster'), { resolution })).toRows()).toMatchObject(expected);
  },
);

test.each([
  ['ingest-v1', '_tilefn.json', readVector],
  ['ingest-h3-v1/points', '_h3.json', readH3],
])('%s in a later version of the format asks for a newer tilefn', async (name, file, read) => {
  const copy = tempFolder();
  cpSync(sample(name), copy, { recursive: true });
  const { format } = JSON.parse(readFileSync(join(copy, file), 'utf8'));
  writeFileSync(join(copy, file), JSON.stringify({ format, version: 2 }));
  await expect(read(copy)).rejects.toThrow(/has format version 2, and this tilefn reads .*1\. Up\w+ tilefn/);
});

test('only the version that began an ingest, with the same options, resumes it', async () => {
  const dir = tempFolder({ 'a.csv': 'lon,lat\n1,2\n' });
  const findsWork = async (VERSION, options) => {
    vi.resetModules();
    vi.doMock('../../src/base/package.js', async (original) => ({ ...(await original()), VERSION }));
    const { IngestStaging } = await import('../../src/jobs/ingest/staging.js');
    const staging = await IngestStaging.open({
      inputs: [join(dir, 'a.csv')],
      output: join(dir, 'out'),
      options,
    });
    const step = join(staging.work, 'step');
    const found = existsSync(step);
    writeFileSync(step, '');
    staging.close();
    return found;
  };
  expect(await findsWork('1.0.0', [1])).toBe(false);
  expect(await findsWork('1.0.0', [1])).toBe(true);
  expect(await findsWork('1.0.1', [1])).toBe(false);
  expect(await findsWork('1.0.1', [2])).toBe(false);
});
