// Makes examples/data from the npm packages world-atlas and vega-datasets. Credits: examples/README.md.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { writeArrayBuffer } from 'geotiff';
import { feature } from 'topojson-client';

const folder = process.argv[2] ?? `${import.meta.dirname}/../examples/data`;

const read = (path) => readFileSync(`${import.meta.dirname}/../node_modules/${path}`, 'utf8');
const round = (position, digits) => position.map((value) => Number(value.toFixed(digits)));

function collection(features) {
  const lines = features.map((parts) => JSON.stringify({ type: 'Feature', ...parts }));
  return `{"type":"FeatureCollection","features":[\n${lines.join(',\n')}\n]}\n`;
}

function quakes() {
  // The feed also lists quarry blasts and explosions.
  return JSON.parse(read('vega-datasets/data/earthquakes.json'))
    .features.filter(({ properties }) => properties.type === 'earthquake')
    .map(({ properties: { mag, place, time }, geometry: { coordinates } }) => ({
      properties: { mag, place, time, depth: coordinates[2] },
      geometry: { type: 'Point', coordinates: round(coordinates.slice(0, 2), 4) },
    }));
}

/** Gapminder's names, where Natural Earth's differ. */
const ATLAS_NAMES = {
  'Antigua and Barbuda': 'Antigua and Barb.',
  'Bosnia and Herzegovina': 'Bosnia and Herz.',
  'Cape Verde': 'Cabo Verde',
  'Central African Republic': 'Central African Rep.',
  'Congo, Dem. Rep.': 'Dem. Rep. Congo',
  'Congo, Rep.': 'Congo',
  "Cote d'Ivoire": "Côte d'Ivoire",
  'Czech Republic': 'Czechia',
  'Dominican Republic': 'Dominican Rep.',
  'Equatorial Guinea': 'Eq. Guinea',
  'Kyrgyz Republic': 'Kyrgyzstan',
  Lao: 'Laos',
  'Macedonia, FYR': 'Macedonia',
  'Marshall Islands': 'Marshall Is.',
  'Micronesia, Fed. Sts.': 'Micronesia',
  'Sao Tome and Principe': 'São Tomé and Principe',
  'Slovak Republic': 'Slovakia',
  'Solomon Islands': 'Solomon Is.',
  'South Sudan': 'S. Sudan',
  'St. Lucia': 'Saint Lucia',
  'St. Vincent and the Grenadines': 'St. Vin. and Gren.',
  Swaziland: 'eSwatini',
  'United States': 'United States of America',
  'West Bank and Gaza': 'Palestine',
};

function gapminder() {
  const rows = read('vega-datasets/data/gapminder-health-income.csv').matchAll(
    /^"?(.+?)"?,\d+,([\d.]+),(\d+),/gm,
  );
  return new Map(
    [...rows].map(([, name, years, people]) => [
      ATLAS_NAMES[name] ?? name,
      { lifeExpectancy: Number(years), population: Number(people) },
    ]),
  );
}

/** The atlas is spherical: its rings jump from 180 to -180. On a flat map they must run on past 180. */
function flatRing(spherical) {
  const ring = [];
  for (const [lon, lat] of spherical) {
    const turns = Math.round(((ring.at(-1)?.[0] ?? lon) - lon) / 360);
    ring.push([lon + 360 * turns, lat]);
  }
  const [first, last] = [ring[0], ring.at(-1)];
  // Only Antarctica's coast ends a whole turn from its start.
  if (Math.abs(last[0] - first[0]) > 180) return [...ring, [last[0], -90], [first[0], -90], first];
  return ring.some(([lon]) => lon < -180) ? ring.map(([lon, lat]) => [lon + 360, lat]) : ring;
}

/** Countries with edges so close that two decimals make them cross. */
const TIGHT = ['Brunei', 'Indian Ocean Ter.', 'Kiribati', 'St. Vin. and Gren.', 'Taiwan'];

/** Two decimals are about a kilometre, which is finer than the atlas. Small shapes need a third to stay valid. */
function compactRing(ring, isTight) {
  const rounded = ring.map((position) => round(position, isTight ? 4 : ring.length < 20 ? 3 : 2));
  return rounded.filter((position, at) => String(position) !== String(rounded[at - 1]));
}

function flatPolygon(rings, name) {
  const circlesPole = (ring) => ring.every(([, lat]) => lat < -89.9);
  // Reversed, because RFC 7946 winds rings the other way.
  return rings
    .filter((ring) => !circlesPole(ring))
    .map((ring) => compactRing(flatRing(ring), TIGHT.includes(name)).reverse());
}

function countries() {
  const atlas = JSON.parse(read('world-atlas/countries-50m.json'));
  const { features } = feature(atlas, atlas.objects.countries);
  const figures = gapminder();
  const lost = [...figures.keys()].filter(
    (name) => !features.some((shape) => shape.properties.name === name),
  );
  if (lost.length > 0) throw new Error(`Add these to ATLAS_NAMES: ${lost.join('; ')}`);
  return features.map(({ properties: { name }, geometry: { type, coordinates } }) => ({
    properties: { name, lifeExpectancy: null, population: null, ...figures.get(name) },
    geometry: {
      type,
      coordinates:
        type === 'Polygon'
          ? flatPolygon(coordinates, name)
          : coordinates.map((rings) => flatPolygon(rings, name)),
    },
  }));
}

function precipitation() {
  const { width, height, scale, translate, values } = JSON.parse(
    read('vega-datasets/data/annual-precip.json'),
  );
  const tiff = writeArrayBuffer(Uint16Array.from(values), {
    width,
    height,
    GTModelTypeGeoKey: 2,
    GTRasterTypeGeoKey: 1,
    GeographicTypeGeoKey: 4326,
    ModelPixelScale: [scale[0], -scale[1], 0],
    ModelTiepoint: [0, 0, 0, ...translate, 0],
  });
  return new Uint8Array(tiff);
}

mkdirSync(folder, { recursive: true });
writeFileSync(`${folder}/quakes.geojson`, collection(quakes()));
writeFileSync(`${folder}/countries.geojson`, collection(countries()));
writeFileSync(`${folder}/precipitation.tif`, precipitation());
