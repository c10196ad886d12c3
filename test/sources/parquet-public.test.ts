import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { readVector } from '../../src/sources/read-vector.js';
import { readWkt } from '../../src/vector/wkt.js';
import { dataFile, testWith } from '../support/needs.js';
import { query } from '../support/parquet.js';

const rowsOf = async (path, options) => (await readVector(dataFile(path), options)).toRows();

testWith('data')('the test files of the specification give their WKT', async () => {
  let count = 0;
  for (const folder of ['geoparquet-1.1', 'geoparquet-2.0-dev']) {
    for (const name of readdirSync(dataFile(folder)).filter((it) => /^data-.*parquet$/.test(it))) {
      const csv = readFileSync(dataFile(`${folder}/${name.replace(/encoding.*/, 'wkt.csv')}`), 'utf8');
      const expected = [...csv.matchAll(/^(\d+),"?([^"\r\n]*)/gm)].map(([, col, wkt]) => ({
        col: Number(col),
        geometry: wkt ? readWkt(wkt) : null,
      }));
      expect(await rowsOf(`${folder}/${name}`), name).toEqual(expected);
      count++;
    }
  }
  expect(count).toBe(18);
});

testWith('data')('examples and Natural Earth agree with DuckDB in every encoding', async () => {
  const earth = (name) =>
    ['', '_geo', '_native'].map((end) => `geoarrow/natural-earth_${name}${end}.parquet`);
  const sets = [
    ['geoparquet-1.1/example.parquet'],
    ['geoparquet-2.0-dev/example.parquet'],
    earth('cities'),
    earth('countries'),
  ];
  const flat = ({ geometry, ...cells }) => ({ ...cells, xy: geometry.coordinates.flat(3) });
  for (const files of sets) {
    const judged = await query(
      `SELECT * REPLACE (ST_AsText(geometry) AS geometry) FROM '${dataFile(files[0])}'`,
    );
    const expected = judged.map((row) => {
      delete row.bbox;
      const cells = Object.entries(row).map(([name, it]) => [name, typeof it === 'bigint' ? Number(it) : it]);
      return flat({ ...Object.fromEntries(cells), geometry: readWkt(row.geometry) });
    });
    for (const file of files) expect((await rowsOf(file)).map(flat), file).toEqual(expected);
  }
});

testWith('data')('Vermont lies in one place in every CRS', async () => {
  const read = async (end) =>
    (await rowsOf(`geoarrow/example-crs_vermont-${end}.parquet`))[0].geometry.coordinates.flat(3);
  const expected = await read('4326_geo');
  for (const end of ['utm_geo', 'custom_geo', 'utm']) {
    expect(await read(end), end).toEqual(expected.map((value) => expect.closeTo(value, 6)));
  }
});

testWith('data')('spherical countries cover the places that planar ones do', async () => {
  const read = (end) => readVector(dataFile(`geoarrow/natural-earth_countries${end}_geo.parquet`));
  const [planar, spherical] = [await read(''), await read('-geography')];
  // The files are from different editions, which spell some names differently.
  const shared = planar.values('name').filter((name) => spherical.values('name').includes(name));
  expect(shared).toEqual(expect.arrayContaining(['Antarctica', 'Russia', 'Fiji']));
  const at = (frame, x, y, margin = 0) =>
    frame
      .within([x - margin, y - margin, x + margin, y + margin])
      .values('name')
      .filter((name) => shared.includes(name));
  for (let x = -179; x < 180; x += 4) {
    for (let y = -88; y < 89; y += 4) {
      expect(at(planar, x, y, 0.6), `${x} ${y}`).toEqual(expect.arrayContaining(at(spherical, x, y)));
      expect(at(spherical, x, y, 0.6), `${x} ${y}`).toEqual(expect.arrayContaining(at(planar, x, y)));
    }
  }
});
