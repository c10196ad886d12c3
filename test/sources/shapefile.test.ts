import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect } from 'vitest';
import { layerNames } from '../../src/sources/read-vector.js';
import { readWkt } from '../../src/vector/wkt.js';
import { DATA, dataFile, exec, PYTHON, tempFolder, testWith, writeFiles } from '../support/needs.js';
import { serve } from '../support/loopback.js';
import { readLogged } from '../support/read.js';

const withGdal = testWith('gdal');
const DONUT =
  'MULTIPOLYGON (((0 0,0 9,9 9,9 0,0 0),(1 1,8 1,8 8,1 8,1 1)),((2 2,2 7,7 7,7 2,2 2),(3 3,4 3,4 4,3 3)))';

/** The files of a shapefile that GDAL writes, by name. */
function written(shapes, ...flags) {
  const folder = tempFolder({
    'in.csv': `name,WKT\n${shapes.map((wkt, at) => `Győr ${at},"${wkt}"\n`).join('')}`,
  });
  const crs = flags.includes('-a_srs') ? [] : ['-a_srs', 'EPSG:4326'];
  exec('ogr2ogr', ['a.shp', 'in.csv', '-select', 'name', '-lco', 'ENCODING=CP1250', ...crs, ...flags], {
    cwd: folder,
  });
  const names = readdirSync(folder).filter((name) => name.startsWith('a.'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name))]));
}
const read = (files, options?, name = 'a.shp') => readLogged(join(tempFolder(files), name), options);
const renamed = (files, rename) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [rename(name), bytes]));

withGdal(
  'every type of shape is read',
  async () => {
    for (const wkt of [
      'POINT (1 2)',
      'POINT Z (1 2 3)',
      'POINT M (1 2 3)',
      'MULTIPOINT ((1 2),(3 4))',
      'MULTIPOINT ZM ((1 2 3 4))',
      'LINESTRING M (1 2 3,4 5 6)',
      'MULTILINESTRING Z ((1 2 3,4 5 6),(0 0 0,1 1 1))',
      'POLYGON Z ((0 0 1,0 1 2,1 1 3,0 0 1))',
      DONUT,
    ]) {
      const { rows } = await read(written([wkt, '']));
      expect(rows, wkt).toEqual([
        { name: 'Győr 0', geometry: readWkt(wkt) },
        { name: 'Győr 1', geometry: null },
      ]);
    }
    const triangles = '(((0 0 1,0 1 1,1 1 2,0 0 1)),((0 0 1,1 1 2,1 0 1,0 0 1)))';
    const { rows } = await read(written([`TIN Z ${triangles}`], '-lco', 'SHPT=MULTIPATCH'));
    expect(rows[0].geometry).toEqual(readWkt(`MULTIPOLYGON Z ${triangles}`));
  },
  60_000,
);

withGdal(
  'an Esri .prj of the British grid gets its datum shift, and an unknown datum a warning',
  async () => {
    const files = written(['POINT (530000 180000)'], '-a_srs', 'EPSG:27700');
    expect(String(files['a.prj'])).not.toContain('TOWGS84');
    const { rows } = await read(files);
    expect(rows[0].geometry.coordinates).toEqual([
      expect.closeTo(-0.128354, 4),
      expect.closeTo(51.503991, 4),
    ]);
    const unknown = String(files['a.prj']).replace(/OSGB_1936|British_National_Grid/g, 'Atlantis');
    expect((await read({ ...files, 'a.prj': unknown })).warnings).toEqual([expect.stringMatching(/datum/i)]);
  },
);

withGdal('sidecars decide the text and the rows, and the result depends on them', async () => {
  const { 'a.cpg': cpg, ...files } = written(['POINT (1 2)', 'POINT (3 4)']);
  const folder = tempFolder(files);
  const path = join(folder, 'a.shp');
  const guessed = await readLogged(path);
  expect(guessed.warnings).toEqual([expect.stringContaining('encoding option')]);
  expect(guessed.files).toContainEqual(expect.stringMatching(/a\.cpg$/));
  expect((await readLogged(path, { encoding: 'windows-1250' })).rows[0].name).toBe('Győr 0');
  writeFiles(folder, { 'a.cpg': cpg });
  expect((await readLogged(path)).rows[0].name).toBe('Győr 0');

  const dbf = files['a.dbf'];
  dbf[29] = 200;
  dbf[dbf.readUInt16LE(8)] = 0x2a;
  const { rows } = await read(
    renamed(files, (name) => name.toUpperCase()),
    {},
    'A.SHP',
  );
  expect(rows).toEqual([{ name: 'Győr 1', geometry: readWkt('POINT (3 4)') }]);
  await expect(read({ ...files, 'a.dbf': written(['POINT (1 2)'])['a.dbf'] })).rejects.toThrow(
    '2 shapes but 1',
  );
});

withGdal('a zip has a layer for each shapefile, wherever it is', async () => {
  const files = written(['POINT (1 2)']);
  const zip = zipSync({
    ...renamed(files, (name) => `x/${name}`),
    ...renamed(files, (name) => `y/${name}`),
    ...renamed(files, (name) => `y/z/B${name.toUpperCase()}`),
    '__MACOSX/x/._a.shp': Buffer.from('junk'),
  });
  const path = join(tempFolder({ 'all.zip': zip }), 'all.zip');
  expect(await layerNames(path)).toEqual(['x/a', 'y/a', 'BA']);
  await expect(readLogged(path)).rejects.toThrow('3 layers: "x/a", "y/a", "BA"');
  expect((await readLogged(path, { layer: 'BA' })).rows[0].name).toBe('Győr 0');
});

withGdal(
  'damage gives an error with the name, or every row',
  async () => {
    const files = written([DONUT, DONUT]);
    files['a.zip'] = Buffer.from(zipSync({ ...files }));
    const { rows: whole } = await read(files);
    const damage = fc.tuple(
      fc.constantFrom('a.shp', 'a.shx', 'a.dbf', 'a.zip'),
      fc.nat(),
      fc.option(fc.nat(255), { freq: 3 }),
    );
    let refused = 0;
    for (const [name, place, byte] of fc.sample(damage, { seed: 4, numRuns: 600, unbiased: true })) {
      const at = place % files[name].length;
      const bytes =
        byte === null ? files[name].subarray(0, at) : Buffer.from(files[name]).fill(byte, at, at + 1);
      const opened = name === 'a.zip' ? name : 'a.shp';
      const outcome = await read({ ...files, [name]: bytes }, {}, opened).catch((error) => error);
      if (outcome instanceof Error) {
        refused++;
        expect(outcome.message).toContain(`${opened} cannot be read`);
        expect(outcome.cause.constructor, outcome.message).toBe(Error);
      } else if (name === 'a.zip' && outcome.warnings.length > 0) {
        // No checksum covers the names in a zip, so a sidecar can go missing.
        expect(outcome.warnings[0]).toMatch(/no \.dbf|no \.prj|encoding option/);
      } else if (byte === null || name === 'a.zip') expect(outcome.rows).toEqual(whole);
      else expect(outcome.rows).toHaveLength(2);
    }
    expect(refused).toBeGreaterThan(200);
  },
  60_000,
);

const FEATURES = `
import json, sys
from osgeo import gdal
path, encoding = sys.argv[1:]
is_csv = path.endswith('.csv')
options = ['X_POSSIBLE_NAMES=longitude', 'Y_POSSIBLE_NAMES=latitude', 'GEOM_POSSIBLE_NAMES=geometry', 'KEEP_GEOM_COLUMNS=' + ('YES' if 'airports' in path else 'NO'), 'AUTODETECT_TYPE=YES'] if is_csv else ['ENCODING=' + encoding] if encoding else []
source = gdal.OpenEx(('/vsizip/' if path.endswith('.zip') else '') + path, open_options=options)
if not is_csv: source = gdal.VectorTranslate('', source, format='Memory', dstSRS='EPSG:4326')
shape = lambda it: json.loads(it.ExportToJson())['coordinates'] if it and not it.IsEmpty() else []
print(json.dumps([[it.items(), shape(it.GetGeometryRef())] for it in source.GetLayer()]))`;
/** GDAL has to be told these. */
const ENCODINGS = { 'seoul/seoul_municipalities.shp': 'CP949', 'shapefile-js/codepage.shp': 'CP1250' };

testWith('data', 'pygdal')(
  'every public shapefile and CSV reads as it does in GDAL',
  async () => {
    const names = readdirSync(DATA, { recursive: true }).filter((name) => /\.(shp|zip|csv)$/.test(name));
    expect(names.length).toBeGreaterThanOrEqual(19);
    for (const name of names) {
      const expected = JSON.parse(exec(PYTHON, ['-c', FEATURES, dataFile(name), ENCODINGS[name] ?? '']));
      const { rows } = await readLogged(dataFile(name));
      expect(
        rows.map((row) => ({ ...row, geometry: undefined })),
        name,
      ).toEqual(expected.map(([cells]) => cells));
      const [ours, theirs] = [
        rows.map((row) => row.geometry?.coordinates ?? []),
        expected.map(([, shape]) => shape),
      ];
      const nesting = (shapes) => JSON.stringify(shapes).replace(/[^[\],]/g, '');
      expect(nesting(ours) === nesting(theirs), name).toBe(true);
      const numbers = theirs.flat(5);
      const worst = ours
        .flat(5)
        .reduce((most, value, at) => Math.max(most, Math.abs(value - numbers[at])), 0);
      expect(worst, name).toBeLessThan(1e-6);
    }
  },
  60_000,
);

testWith('data')('Korean text that declares no encoding is recognised, with a warning', async () => {
  // Warnings come once for each parse, and an option of its own makes this a new one.
  const { rows, warnings } = await readLogged(dataFile('seoul/seoul_municipalities.shp'), {
    layer: 'seoul_municipalities',
    crs: 'EPSG:5174',
  });
  expect(rows.find((row) => row.code === '11250').name).toBe('강동구');
  expect(warnings).toContainEqual(expect.stringContaining('CP949'));
});

withGdal("a URL's query is sent for each of the other files", async () => {
  const files = written([DONUT]);
  const { url } = await serve((request, response) => {
    const [path, query] = request.url.split('?');
    const bytes = files[path.replace('/my%20maps/', '')];
    response.writeHead(query !== 'key=a.b' ? 403 : bytes ? 200 : 404).end(bytes);
  });
  const [remote, local] = [await readLogged(`${url}/my maps/a.shp?key=a.b`), await read(files)];
  expect(local.frame.columns).not.toEqual([]);
  expect(remote.rows).toEqual(local.rows);
});
