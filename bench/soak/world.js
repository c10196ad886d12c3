// The folder that is served, and what its answers must be. Nothing here uses tilefn's own code.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { VectorTile } from '@mapbox/vector-tile';
import { PbfReader } from 'pbf';
import sharp from 'sharp';
import { scratchFolder } from '../support/servers.js';

export const ADMIN = { authorization: 'Bearer the-admin-token-of-the-soak' };

export function seeded(seed) {
  return (below) => Math.floor(((seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32) * below);
}

const place = seeded(1);
const POINTS = Array.from({ length: 600 }, () => [place(35_800) / 100 - 179, place(16_000) / 100 - 80]);

export const pointsFile = (version) =>
  JSON.stringify({
    type: 'FeatureCollection',
    features: POINTS.map((coordinates, n) => ({
      type: 'Feature',
      properties: { n, version },
      geometry: { type: 'Point', coordinates },
    })),
  });
export const versionFile = (version) => `export const VERSION = ${version};\n`;

const vectorUdf = (file, version, options = '') => `import { readVector, udf, z } from 'tilefn';
${version === 'VERSION' ? "import { VERSION } from './_version.ts';" : ''}
export default udf({ ${options} params: { salt: z.int() }, async run({ area, params: { salt } }) {
  const points = await readVector('${file}', { area });
  return points.toGeoJSON().features.map(({ properties, ...feature }) =>
    ({ ...feature, properties: { n: properties.n, salt, version: ${version} } }));
} });`;

const RASTER_UDF = `import { udf, z } from 'tilefn';
import { VERSION } from './_version.ts';
export default udf({ params: { salt: z.int() }, run({ tile, params: { salt } }) {
  const marks = [VERSION, VERSION >> 8, tile.z, tile.x, tile.y, salt, salt >> 8, salt >> 16];
  const data = new Uint8Array(65536).map((_, at) => marks[at >> 13] + (at & 255));
  return { data, shape: [256, 256] };
} });`;

export const makeFolder = () =>
  scratchFolder({
    // Small caches, so that both levels fill and evict.
    'tilefn.yaml': `adminToken: ${ADMIN.authorization.slice(7)}\nlog: { level: error }\ncache: { memorySize: 2MB, diskSize: 8MB }\n`,
    'fixed.geojson': pointsFile(0),
    'edited.geojson': pointsFile(0),
    '_version.ts': versionFile(0),
    'steady.ts': vectorUdf('fixed.geojson', 'properties.version'),
    'guarded.ts': vectorUdf('fixed.geojson', 'properties.version', "access: 'token',"),
    'edited.ts': vectorUdf('edited.geojson', 'properties.version'),
    'reloaded.ts': vectorUdf('fixed.geojson', 'VERSION'),
    'painted.ts': RASTER_UDF,
  });

export function save(dir, name, text) {
  writeFileSync(join(dir, '.saving'), text);
  renameSync(join(dir, '.saving'), join(dir, name));
}

export function pathOf({ name, z, x, y, salt, bounds }) {
  if (bounds) return `/udfs/${name}.geojson?salt=${salt}&bounds=${bounds}`;
  return `/udfs/${name}/run/tiles/${z}/${x}/${y}.${name === 'painted' ? 'png' : 'mvt'}?salt=${salt}`;
}

/** `expected` holds every point's place. Those in the box must be there, and those in its margin may be. */
function judgePoints(found, expected, [left, low, right, high], { margin, error, salt }) {
  const isWithin = ([x, y], by) => x >= left - by && x <= right + by && y >= low - by && y <= high + by;
  const seen = new Set();
  for (const { properties, at } of found) {
    const right = expected(properties.n).some(
      (point) => isWithin(point, margin) && Math.hypot(point[0] - at[0], point[1] - at[1]) <= error,
    );
    if (!right) throw new Error(`point ${properties.n} is misplaced`);
    if (properties.salt !== salt) throw new Error('it is for other params');
    if (properties.version !== found[0].properties.version) throw new Error('it mixes versions');
    seen.add(properties.n);
  }
  const missing = POINTS.findIndex((_, n) => !seen.has(n) && isWithin(expected(n)[0], -error));
  if (missing >= 0) throw new Error(`point ${missing} is missing`);
  return found[0]?.properties.version;
}

function judgeVector({ z, x, y, salt }, body) {
  const layer = new VectorTile(new PbfReader(body)).layers.udf;
  const found = Array.from({ length: layer?.length ?? 0 }, (_, n) => layer.feature(n)).map((feature) => {
    const [[point]] = feature.loadGeometry();
    return { properties: feature.properties, at: [point.x, point.y] };
  });
  const expected = (n) => {
    const [lon, lat] = POINTS[n];
    const down = 0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI);
    return [0, -1, 1].map((world) => [
      ((lon / 360 + 0.5 + world) * 2 ** z - x) * 4096,
      (down * 2 ** z - y) * 4096,
    ]);
  };
  return judgePoints(found, expected, [0, 0, 4096, 4096], { margin: 65, error: 1, salt });
}

function judgeFile({ bounds, salt }, body) {
  const found = JSON.parse(body).features.map(({ properties, geometry }) => ({
    properties,
    at: geometry.coordinates,
  }));
  return judgePoints(found, (n) => [POINTS[n]], bounds, { margin: 1e-6, error: 1e-6, salt });
}

async function judgeRaster({ z, x, y, salt }, body) {
  const pixels = await sharp(body).extractChannel(0).raw().toBuffer();
  const version = pixels[0] + 256 * pixels[8192];
  const marks = [version, version >> 8, z, x, y, salt, salt >> 8, salt >> 16];
  for (let at = 0; at < 65_536; at++) {
    if (pixels[at] !== ((marks[at >> 13] + at) & 255)) throw new Error(`pixel ${at} is wrong`);
  }
  return version;
}

/** Throws unless this is the right answer for some version, and gives that version if it shows. */
export async function judge(call, { headers, body }) {
  const plain = headers['content-encoding'] === 'gzip' ? gunzipSync(body) : body;
  return (call.bounds ? judgeFile : call.name === 'painted' ? judgeRaster : judgeVector)(call, plain);
}
