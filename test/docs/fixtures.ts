import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromArrayBuffer } from 'geotiff';
import { bytesToHeader } from 'pmtiles';
import { exec, tempFolder } from '../support/needs.js';
import { writeParquet } from '../support/parquet.js';
import { copyExamples } from '../support/project.js';
import { read } from './blocks.js';

/** The properties of the examples' earthquakes from a magnitude up, read without tilefn. */
export const quakesFrom = (magnitude) =>
  JSON.parse(read('examples/data/quakes.geojson'))
    .features.map(({ properties, geometry }) => ({ ...properties, at: geometry.coordinates }))
    .filter(({ mag }) => mag >= magnitude);

/** Every other fixture lies within these. */
export const BOUNDS = [5, 45, 7, 47];

export const ROADS = {
  type: 'FeatureCollection',
  features: ['High Street', 'Mill Lane'].map((name, index) => ({
    type: 'Feature',
    properties: { name },
    geometry: { type: 'LineString', coordinates: [5.5, 6.5].map((lon) => [lon, 45.5 + index]) },
  })),
};

export const TRIPS = 'kind,fare,lon,lat\ntaxi,10,6,46\ntaxi,20,6,46\nbus,3,6.5,46.5\n';

/** The bytes of a GeoTIFF with one value all over. Needs GDAL. */
export function flatRaster(value, [west, south, east, north] = BOUNDS) {
  const path = join(tempFolder(), 'flat.tif');
  const place = `-a_srs EPSG:4326 -a_ullr ${west} ${north} ${east} ${south}`;
  exec('gdal_create', [...`-outsize 32 32 -ot Int16 -burn ${value} ${place}`.split(' '), path]);
  return readFileSync(path);
}

/** Needs GDAL. */
export function roadsPackage() {
  const cwd = tempFolder({ 'roads.geojson': ROADS });
  exec('ogr2ogr', ['roads.gpkg', 'roads.geojson'], { cwd });
  return readFileSync(join(cwd, 'roads.gpkg'));
}

export async function tripsParquet() {
  const dir = tempFolder({ 'trips.csv': TRIPS });
  return readFileSync(await writeParquet(join(dir, 'trips.parquet'), `FROM '${dir}/trips.csv'`));
}

/** The different values in the first band of a GeoTIFF, in order. */
export async function valuesOf(bytes) {
  const [band] = await (await fromArrayBuffer(Uint8Array.from(bytes).buffer)).readRasters();
  return [...new Set(band)].sort((a, b) => a - b);
}

/** A folder with these files, and the examples as examples/ and as maps/. */
export function folderWith(files = {}) {
  const dir = tempFolder(files);
  for (const name of ['examples', 'maps']) copyExamples(join(dir, name));
  return dir;
}

/** Of a PMTiles file. */
export const headerOf = (path) => bytesToHeader(Uint8Array.from(readFileSync(path).subarray(0, 127)).buffer);

/** The first is within the zooms and bounds that the docs purge. The others are outside one of them. */
export const TILES = ['3/1/3', '2/0/1', '3/7/3'];
