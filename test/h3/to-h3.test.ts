import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as h3 from 'h3-js';
import { expect, test } from 'vitest';
import { tileArea } from '../../src/geo/area.js';
import { cellReach } from '../../src/h3/reach.js';
import { addValue, emptyStats, mergeStats } from '../../src/h3/stats.js';
import { GeoFrame, h3Resolution, Raster, readTable, session, sql, toH3 } from '../../src/library.js';
import { ROOT } from '../support/needs.js';

const load = (name) => JSON.parse(readFileSync(join(ROOT, 'examples/data', name), 'utf8'));
const total = (rows, name) => [...rows].reduce((sum, row) => sum + row[name], 0);
// prettier-ignore
const ring = (w, s, e, n) => [[w, s], [e, s], [e, n], [w, n], [w, s]];
const polygon = (...coordinates) => GeoFrame.from([{ v: 60, geometry: { type: 'Polygon', coordinates } }]);
const quakes = load('quakes.geojson');

test.each([...Array(16).keys()])('points match a GROUP BY at resolution %i', async (resolution) => {
  const points = quakes.features.map(({ geometry: { coordinates }, properties: { mag } }) => ({
    cell: h3.latLngToCell(coordinates[1], coordinates[0], resolution),
    mag,
  }));
  const expected = await sql`SELECT cell, count(*)::DOUBLE cnt, sum(mag) data_sum, avg(mag) data_avg,
    min(mag) data_min, max(mag) data_max, stddev_pop(mag) data_stddev
    FROM ${GeoFrame.from(points)} GROUP BY 1 ORDER BY 1`;
  const metrics = ['cnt', 'sum', 'avg', 'min', 'max', 'stddev'];
  const rows = (await toH3(GeoFrame.from(quakes), { resolution, value: 'mag', metrics })).toRows();
  expect(rows.map(({ hex }) => hex)).toEqual(expected.values('cell'));
  for (const name of expected.columns.slice(1)) {
    const errors = Array.from(expected.values(name), (value, at) => Math.abs(value - rows[at][name]));
    expect(Math.max(...errors), name).toBeLessThan(1e-9);
  }
  expect(total(rows, 'cnt')).toBe(points.length);
});

test('merged statistics are those of all the values', () => {
  const [a, b] = [emptyStats(), emptyStats()];
  [2, 4, 4, 4, 5, 5, 7, 9].forEach((value, at) => addValue(at < 3 ? a : b, 1e9 + value));
  mergeStats(a, b);
  expect(a).toMatchObject({ count: 8, sum: 8e9 + 40, min: 1e9 + 2, max: 1e9 + 9, m2: expect.closeTo(32, 4) });
});

test('the margin holds every corner of a cell and of its descendants', () => {
  for (const cell of h3.getRes0Cells().flatMap((base) => [base, ...h3.cellToChildren(base, 1)])) {
    const level = h3.getResolution(cell);
    const corners = [cell, ...h3.cellToChildren(cell, level + 2)].flatMap((it) => h3.cellToBoundary(it));
    const radians = corners.map((corner) => h3.greatCircleDistance(h3.cellToLatLng(cell), corner, 'rads'));
    expect((Math.max(...radians) * 180) / Math.PI).toBeLessThan(0.97 * cellReach(level));
  }
});

test.each([
  ['a hole', [ring(0, 55, 20, 70), ring(5, 58, 9, 61)], 4],
  ['the antimeridian', [ring(170, -20, 190, -10)], 3],
  ['a town', [ring(13.3, 52.5, 13.35, 52.53)], 10],
])("a polygon with %s has H3's own cells, which share its sum", async (_, rings, resolution) => {
  const cells = await toH3(polygon(...rings), { resolution, value: 'v', metrics: ['sum', 'avg'] });
  const wrapped = rings.map((it) => it.map(([x, y]) => [x > 180 ? x - 360 : x, y]));
  expect(cells.values('hex')).toEqual(h3.polygonToCells(wrapped, resolution, true).sort());
  expect(total(cells, 'data_sum')).toBeCloseTo(60, 8);
  expect(new Set(cells.values('data_avg'))).toEqual(new Set([60]));
});

test('the globe has every cell, and a tiny polygon one', async () => {
  expect(await toH3(polygon(ring(-180, -90, 180, 90)), { resolution: 2 })).toHaveLength(h3.getNumCells(2));
  const tiny = await toH3(polygon(ring(1, 1, 1.001, 1.001)), { resolution: 3, value: 'v', metrics: 'sum' });
  expect(tiny.toRows()).toMatchObject([{ hex: h3.latLngToCell(1, 1, 3), data_sum: 60 }]);
});

test('a raster counts categories in its own CRS, without nodata', async () => {
  const [data, bounds] = [new Uint8Array([1, 1, 2, 0]), [499990, 0, 500010, 20]];
  const raster = Raster.from({ data, shape: [2, 2], bounds, crs: 32631, nodata: 0 });
  const hex = h3.latLngToCell(0, 3, 3);
  expect((await toH3(raster, { resolution: 3, metrics: 'cnt' })).toRows()).toMatchObject([
    { hex, data: 1, cnt: 2, cnt_total: 3 },
    { hex, data: 2, cnt: 1, cnt_total: 3 },
  ]);
});

test('the resolution is the same all over a zoom', () => {
  const at = (z, y = 0) => h3Resolution(tileArea({ z, x: 0, y }));
  expect([at(0), at(5), at(10), at(10, 512), at(20)]).toEqual([1, 4, 8, 8, 15]);
});

test('what cannot give whole cells is refused, with the fix', async () => {
  const area = tileArea({ z: 2, x: 0, y: 1 });
  const cut = GeoFrame.from(quakes).within(area);
  const seen = new Set();
  session.createTempTable('cut', cut);
  session.createTempTable('all', quakes);
  for (const frame of [
    cut.head(5),
    await sql`FROM ${cut}`,
    GeoFrame.from(cut.toRows()),
    await sql`FROM ${GeoFrame.from(cut.toRows())} WHERE mag BETWEEN ${1} AND ${9}`,
    await toH3(cut, { area, resolution: 4 }),
    await readTable('cut'),
    await readTable('all', { area, limit: 5 }),
    cut.filter(({ time }) => !seen.has(time) && seen.add(time)),
  ]) {
    await expect(toH3(frame, { area })).rejects.toThrow(/would be partial.*toH3\(async \(area\)/);
  }
});

test("a query that was given the tile's edges is refused, and one with other numbers is not", async () => {
  const area = tileArea({ z: 2, x: 0, y: 1 });
  const all = GeoFrame.from(
    quakes.features.map(
      ({
        geometry: {
          coordinates: [lon, lat],
        },
      }) => ({ lon, lat }),
    ),
  );
  const query = ([west, south, east, north]) =>
    sql`FROM ${all} WHERE lon BETWEEN ${west} AND ${east} AND lat BETWEEN ${south} AND ${north}`;
  const shape = { type: 'Polygon', coordinates: [ring(...area.bounds)] };
  for (const input of [
    await query(area.bounds),
    (await query(area.bufferedBounds)).select('lon').within(area),
    await sql`FROM ${all} WHERE ST_Intersects_Extent(geometry, ${shape})`,
    () => query(area.bounds),
  ]) {
    // Nothing was cut to the copy, so only the query's values can tell.
    await expect(toH3(input, { area: { ...area } })).rejects.toThrow(
      /would be partial.*sql cannot be repeated/,
    );
  }
  const whole = (await toH3(all, { area })).toRows();
  expect(whole.length).toBeGreaterThan(0);
  for (const input of [await query([-180, -90, 180, 90]), (wider) => query(wider.bounds)])
    expect((await toH3(input, { area })).toRows()).toEqual(whole);
});

test('bad input is named', { timeout: 30_000 }, async () => {
  const line = GeoFrame.from({ type: 'LineString', coordinates: ring(0, 0, 1, 1) });
  await expect(toH3(line, { resolution: 1 })).rejects.toThrow('LineString');
  await expect(toH3(line, { resolution: 16 })).rejects.toThrow('from 0 to 15');
  await expect(toH3(line, { resolution: 1, metrics: 'sum' })).rejects.toThrow('name of a column');
  await expect(toH3(polygon(ring(0, 0, 9, 9)), { resolution: 12 })).rejects.toThrow('1,000,000 cells');
});

test("SQL takes ids as text and as integers, with the values of H3's documentation", async () => {
  const [hex, id] = ['85283473fffffff', 599686042433355775n];
  for (const cell of [hex, id]) {
    const [row] = await sql`SELECT h3_h3_to_string(h3_cell_to_parent(${cell}, 4)) parent,
      h3_get_resolution(${cell}) res, h3_cell_to_lat(${cell}) y, h3_cell_to_lng(${cell}) x,
      h3_cell_area(${cell}, 'km^2') km, h3_string_to_h3(${hex}) id, h3_cell_to_lat(NULL) AS empty,
      h3_cell_to_lat('nope') bad, h3_latlng_to_cell(NULL, 1, 1) nowhere,
      h3_latlng_to_cell(37.3458, -121.9764, 5) hex, h3_latlng_to_cell_string(37.3458, -121.9764, 5) AS text`;
    expect(row).toMatchObject({ parent: '8428347ffffffff', res: 5, id, hex, text: hex });
    expect(row).toMatchObject({ empty: null, bad: null, nowhere: null, km: expect.closeTo(265.09, 1) });
    expect([row.y, row.x]).toEqual([expect.closeTo(37.34579, 4), expect.closeTo(-121.97638, 4)]);
  }
  await expect(sql`SELECT h3_latlng_to_cell(120, 30, 5)`).rejects.toThrow('Latitude comes before');
});
