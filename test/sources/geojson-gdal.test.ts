import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { tileArea } from '../../src/geo/area.js';
import { readVector } from '../../src/sources/read-vector.js';
import { writeWkb } from '../../src/vector/wkb.js';
import { DATA, dataFile, exec, PYTHON, tempFolder, testWith } from '../support/needs.js';
import { tileBytes } from '../vector/shapes.js';

const FEATURES = `
import json, sys
from osgeo import ogr
source = ogr.Open(sys.argv[1])
shape = lambda it: it and it.ExportToIsoWkb(ogr.wkbNDR).hex()
print(json.dumps([[feature.items(), shape(feature.GetGeometryRef())] for feature in source.GetLayer()]))`;

testWith(
  'data',
  'gdal',
  'pygdal',
)('every public GeoJSON file reads as it does in GDAL', async () => {
  const files = readdirSync(DATA, { recursive: true }).filter((name) => /\.(geo)?json$/.test(name));
  expect(files.length).toBeGreaterThanOrEqual(8);
  for (const path of files.map(dataFile)) {
    const frame = await readVector(path);
    const summary = exec('ogrinfo', ['-so', '-al', path]);
    expect(frame.length, path).toBe(Number(/Feature Count: (\d+)/.exec(summary)[1]));
    const extent = /Extent: \((.*), (.*)\) - \((.*), (.*)\)/.exec(summary).slice(1);
    expect(frame.bounds, path).toEqual(extent.map((edge) => expect.closeTo(Number(edge), 5)));
    const rows = frame
      .toRows()
      .map(({ geometry, ...cells }) => [cells, geometry && Buffer.from(writeWkb(geometry)).toString('hex')]);
    expect(rows, path).toEqual(JSON.parse(exec(PYTHON, ['-c', FEATURES, path])));
  }
});

/** The countries in a tile by GDAL's own projection and clipping, and the worst mean shift of our outlines. */
const COMPARE = `
import json, sys
from osgeo import gdal, ogr
path, tile_path, z, x, y = sys.argv[1:3] + [int(n) for n in sys.argv[3:]]
size = 2 * 20037508.342789244 / 2 ** z
west, north = (x - 2 ** z / 2) * size, (2 ** z / 2 - y) * size
corners = [(west, north), (west + size, north), (west + size, north - size), (west, north - size), (west, north)]
tile = ogr.CreateGeometryFromWkt('POLYGON ((%s))' % ','.join('%r %r' % it for it in corners))
def shapes(source):
    clipped = {it['NAME']: it.GetGeometryRef().Buffer(0).Intersection(tile) for it in source.GetLayer()}
    return {name: shape for name, shape in clipped.items() if not shape.IsEmpty()}
truth = shapes(gdal.VectorTranslate('', path, format='Memory', dstSRS='EPSG:3857', where="NAME <> 'Antarctica'"))
ours = shapes(gdal.OpenEx(tile_path, open_options=['X=%d' % x, 'Y=%d' % y, 'Z=%d' % z, 'CLIP=NO']))
shift = lambda name: truth[name].SymDifference(ours[name]).Area() / truth[name].Boundary().Length() / size * 4096
print(json.dumps(dict(truth=sorted(truth), ours=sorted(ours), shift=max(map(shift, set(truth) & set(ours))))))`;

testWith('data', 'pygdal')('GDAL finds the right countries in the right place in our tiles', async () => {
  const path = dataFile('natural-earth/ne_110m_admin_0_countries.geojson');
  for (const tile of [
    { z: 3, x: 4, y: 2 },
    { z: 2, x: 3, y: 1 },
    { z: 5, x: 18, y: 18 },
  ]) {
    const frame = await readVector(path, { area: tileArea(tile) });
    const saved = join(tempFolder({ 'tile.pbf': tileBytes(frame, tile) }), 'tile.pbf');
    const { truth, ours, shift } = JSON.parse(
      exec(PYTHON, ['-c', COMPARE, path, saved, tile.z, tile.x, tile.y]),
    );
    expect(truth.length).toBeGreaterThan(2);
    expect(ours).toEqual(truth);
    expect(shift).toBeLessThan(1);
  }
});
