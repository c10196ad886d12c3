import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromArrayBuffer } from 'geotiff';
import { expect, test } from 'vitest';
import { crsFromGeoKeys, resolveCrs } from '../../src/geo/crs/index.js';
import { dataFile, exec, PYTHON, ROOT, testWith } from '../support/needs.js';

const BRITISH_GRID =
  'PROJCS["British_National_Grid",GEOGCS["GCS_OSGB_1936",DATUM["D_OSGB_1936",SPHEROID["Airy_1830",6377563.396,299.3249646]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",400000.0],PARAMETER["False_Northing",-100000.0],PARAMETER["Central_Meridian",-2.0],PARAMETER["Scale_Factor",0.9996012717],PARAMETER["Latitude_Of_Origin",49.0],UNIT["Meter",1.0]]';
const withCode = (wkt, code) => wkt.replace(/]$/, `,AUTHORITY["EPSG","${code}"]]`);

function expectNear(actual, expected, tolerance, label = '') {
  expect(Math.hypot(actual[0] - expected[0], actual[1] - expected[1]), label).toBeLessThan(tolerance);
}

/** For each `[crs, places]`, GDAL's coordinates of the places, and the CRS in each notation. */
function askGdal(questions) {
  const script = `
import json, sys
from osgeo import osr
def load(text):
    crs = osr.SpatialReference(); crs.SetFromUserInput(text); crs.SetAxisMappingStrategy(0)
    return crs
def answer(crs, places):
    points = osr.CoordinateTransformation(load('EPSG:4326'), crs).TransformPoints(places)
    forms = [crs.ExportToWkt(['FORMAT=' + f]) for f in ('WKT1_GDAL', 'WKT2')] + [crs.ExportToPROJJSON()]
    return {'points': [p[:2] if abs(p[0]) < 1e12 else None for p in points], 'forms': [f for f in forms if f]}
print(json.dumps([answer(load(text), places) for text, places in json.load(sys.stdin)]))`;
  return JSON.parse(exec(PYTHON, ['-c', script], { input: JSON.stringify(questions) }));
}

test.each([
  [
    'EPSG:4326',
    [
      4326,
      ' epsg:4326',
      'OGC:CRS84',
      'CRS:84',
      'urn:ogc:def:crs:OGC:1.3:CRS84',
      'http://www.opengis.net/def/crs/OGC/1.3/CRS84',
      '+proj=longlat +datum=WGS84 +no_defs',
      { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::4326' } },
    ],
  ],
  [
    'EPSG:3857',
    [
      900913,
      'ESRI:102100',
      'urn:ogc:def:crs:EPSG:6.18.3:3857',
      'https://www.opengis.net/def/crs/EPSG/0/3857',
      '+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +units=m +nadgrids=@null',
    ],
  ],
  [
    'EPSG:27700',
    ['27700', 'EPSG:7405', 'EPSG:27700+5701', '+init=epsg:27700', withCode(BRITISH_GRID, 27700)],
  ],
  ['ESRI:102003', ['ESRI:102003', 'EPSG:102003']],
])('knows %s by its other names', (id, inputs) => {
  expect(inputs.map((input) => resolveCrs(input).id)).toEqual(inputs.map(() => id));
});

test("shifts the datum of Esri's British National Grid, which gives no shift", () => {
  const crs = resolveCrs(BRITISH_GRID);
  expectNear(crs.toWgs84(530000, 180000), [-0.128354, 51.503991], 2e-5);
  expect(crs.warning).toBeUndefined();
});

test('warns of an unknown datum, whatever its ellipsoid', () => {
  const unknown = BRITISH_GRID.replace('D_OSGB_1936', 'D_Atlantis');
  expect(resolveCrs(unknown).warning).toMatch(/D_Atlantis/);
  expect(resolveCrs(unknown.replace('6377563.396,299.3249646', '6378137,298.257223563')).warning).toMatch(
    /D_Atlantis/,
  );
  expect(resolveCrs('+proj=longlat +ellps=bessel').warning).toMatch(/No shift/);
  expect(resolveCrs('+proj=utm +zone=3 +ellps=GRS80').warning).toBeUndefined();
});

test('follows an edited definition, not the code that was left in it', () => {
  const crs = resolveCrs(withCode(BRITISH_GRID.replace('400000.0', '0.0'), 27700));
  expect(crs.epsg).toBeUndefined();
  expectNear(crs.toWgs84(130000, 180000), [-0.128354, 51.503991], 2e-5);
});

test.each([
  ['EPSG:99999', /EPSG:99999 is not a known/],
  ['EPSG:4978', /not a known geographic or projected/],
  ['ESRI:54042', /"Winkel Tripel" is not supported/],
  ['+proj=ob_tran +o_proj=longlat +o_lat_p=40', /ob_tran/],
  ['+proj=constructor', /not supported/],
  ['+proj=utm +zone=61', /zone from 1 to 60/],
  ['+proj=tmerc +lat_0=north', /no valid lat_0/],
  ['+proj=tmerc +ellps=egg', /ellps=egg/],
  ['+proj=tmerc +units=cubit', /units=cubit/],
  ['+proj=eqc +R=1737400', /not on Earth/],
  ['+proj=lcc +lon_0=10', /"lcc" cannot work/],
  ['+proj=geos +lon_0=10', /"geos" cannot work/],
  ['LOCAL_CS["site",UNIT["metre",1]]', /LOCAL_CS\["site"\]/],
  [BRITISH_GRID.slice(0, 200), /cut short/],
  [BRITISH_GRID.replace('Scale_Factor', 'Stretch'), /Stretch/],
  ['{"type": ', /not valid PROJJSON/],
  [{}, /not PROJJSON/],
  ['london', /"london" is not a CRS/],
  [null, /CRS/],
])('refuses %s', (input, message) => {
  expect(() => resolveCrs(input)).toThrow(message);
});

test('gives NaN off the map', () => {
  const offMap = [
    resolveCrs(4326).toWgs84(0, 91),
    resolveCrs(3857).fromWgs84(0, 90),
    resolveCrs(27700).toWgs84(NaN, 0),
    resolveCrs('ESRI:54009').fromWgs84(0, NaN),
    resolveCrs('ESRI:54009').toWgs84(17e6, 8e6),
    resolveCrs('ESRI:54008').toWgs84(17e6, 8e6),
    resolveCrs('ESRI:54052').toWgs84(-4452779, 8e6),
    resolveCrs('+proj=geos +h=35786023 +R=6371000').fromWgs84(170, 0),
    resolveCrs('+proj=gnom +lat_0=90').fromWgs84(0, -10),
  ];
  expect(offMap).toEqual(offMap.map(() => [NaN, NaN]));
});

testWith('pygdal')('agrees with GDAL all over a map, in each notation of custom CRSs', () => {
  const around = (lon, lat, reach) =>
    [-1, -0.4, 0.3, 1].flatMap((u) =>
      [-1, -0.3, 0.5, 1].map((v) => [lon + u * reach, lat + (v * reach) / 2]),
    );
  const custom = (terms) => `+proj=${terms} +x_0=1000 +y_0=-2000`;
  const world = [
    'moll',
    'eck4',
    'eck6',
    'sinu',
    'eqearth',
    'cea +lat_ts=30',
    'eqc +lat_ts=20',
    'merc +lat_ts=40',
    'robin',
    'aea +lat_0=10 +lat_1=0 +lat_2=40',
    'eqdc +lat_1=20 +lat_2=50',
  ];
  const local = [
    'stere',
    'sterea +k=0.9',
    'laea',
    'aeqd',
    'ortho',
    'gnom',
    'tmerc +k=0.99',
    'poly',
    'lcc +lat_1=-30',
    'lcc +lat_1=0 +lat_2=-40',
  ];
  const questions = [
    ...['+datum=WGS84', '+R=6371007.181'].flatMap((earth) => [
      ...world.map((terms) => [`${custom(terms)} +lon_0=100 ${earth}`, around(0, 0, 170)]),
      ...local.map((terms) => [
        `${custom(terms)} +lat_0=-30 +lon_0=175 +units=us-ft ${earth}`,
        around(175, -30, 15),
      ]),
      ...['x', 'y'].map((sweep) => [
        `${custom('geos')} +h=35786023 +lon_0=-75 +sweep=${sweep} ${earth}`,
        around(-75, 0, 60),
      ]),
      [`${custom('stere')} +lat_0=-90 +lat_ts=-70 +lon_0=30 ${earth}`, around(170, -70, 30)],
      [`${custom('stere')} +lat_0=0 ${earth}`, around(0, 0, 30)],
      [`${custom('laea')} +lat_0=-90 ${earth}`, around(170, -70, 30)],
    ]),
    ['+proj=somerc +lat_0=47 +lon_0=19 +k_0=0.9999 +datum=WGS84', around(19, 47, 5)],
    ['+proj=igh +datum=WGS84', around(0, 0, 170)],
    ['EPSG:3857', around(0, 0, 170)],
    ['+proj=omerc +lat_0=57 +lonc=179 +alpha=-36 +gamma=-30 +k=0.9999 +datum=WGS84', around(179, 57, 5)],
    [
      '+proj=utm +zone=33 +south +ellps=bessel +towgs84=570.8,85.7,462.8,4.998,1.587,5.261,3.56',
      around(15, -20, 3),
    ],
    ['+proj=longlat +ellps=intl +pm=paris +towgs84=-87,-98,-121', around(5, 45, 5)],
    ['+proj=longlat +ellps=clrk66 +towgs84=0,0,0', around(5, 45, 5)],
    ['EPSG:28992+5709', around(5, 52, 0.5)],
  ];
  const wrong = new Set();
  askGdal(questions).forEach(({ points, forms }, i) => {
    const [text, places] = questions[i];
    for (const [form, input] of [text, ...forms].entries()) {
      const crs = resolveCrs(input);
      places.forEach(([lon, lat], p) => {
        const [x, y] = crs.fromWgs84(lon, lat);
        const back = crs.toWgs84(...points[p]);
        const off = Math.hypot(x - points[p][0], y - points[p][1]) * (crs.geographic ? 1e5 : 1);
        const backOff = 1e5 * Math.hypot(((back[0] - lon + 540) % 360) - 180, back[1] - lat);
        // Robinson's projection is a table, which each library interpolates in its own way.
        if (!(Math.max(off, backOff) < (text.includes('robin') ? 5 : 0.1)))
          wrong.add(`${text} form ${form}: ${off.toFixed(1)} ${backOff.toFixed(1)}`);
      });
    }
  });
  expect([...wrong].join('\n')).toBe('');
});

testWith('pygdal')('follows EPSG where PROJ 9.1 leaves out a part of a method', () => {
  // EPSG gives each of these grids twice, once by a method that PROJ has in full.
  const [lambert72, atlas] = askGdal([
    ['EPSG:31370', [[5.5, 50.5]]],
    ['+proj=laea +lat_0=45 +lon_0=-100 +R=6370997', [[-90, 35]]],
  ]);
  expectNear(resolveCrs(31300).fromWgs84(5.5, 50.5), lambert72.points[0], 1);
  // The sphere has no datum, and NAD27 is some 15 m from WGS 84 here.
  expectNear(resolveCrs(9311).fromWgs84(-90, 35), atlas.points[0], 30);
});

const keysOf = async (file) =>
  (
    await (await fromArrayBuffer(new Uint8Array(readFileSync(dataFile(file))).buffer)).getImage()
  ).getGeoKeys();

testWith(
  'data',
  'gdal',
  'pygdal',
)('reads the CRSs of public files as GDAL does', async () => {
  const text = (file) => readFileSync(dataFile(file), 'latin1');
  const projJson = (name) =>
    JSON.parse(
      /\{"version": "1\.0\.0".*?\]\}\}\}/.exec(text(`geoarrow/example-crs_vermont-${name}_geo.parquet`))[0],
    ).columns.geometry.crs;
  const texts = [
    [text('shapefile-js/senate.prj'), [-71, 42]],
    [text('seoul/seoul_municipalities.prj'), [127, 37.5]],
    ...['utm', 'custom'].map((name) => [JSON.stringify(projJson(name)), [-73, 44]]),
  ];
  const tiffs = [
    ['geotiff-rio-tiler/cog_scale.tif', [129, 37]],
    ['geotiff-rio-tiler/cog_rgb.tif', [-105, 39]],
    ['geotiff-rasterio/float_raster_with_nodata.tif', [5, 50]],
  ];
  const questions = [
    ...texts,
    ...tiffs.map(([file, place]) => [
      exec('gdalsrsinfo', ['-o', 'wkt2', '--single-line', dataFile(file)]).trim(),
      place,
    ]),
  ];
  const ours = [
    ...texts.map(([input]) => resolveCrs(input)),
    ...(await Promise.all(tiffs.map(async ([file]) => crsFromGeoKeys(await keysOf(file))))),
  ];
  askGdal(questions.map(([input, place]) => [input, [place]])).forEach(({ points }, i) => {
    expectNear(resolveCrs(ours[i].id).fromWgs84(...questions[i][1]), points[0], 0.01, questions[i][0]);
  });
  // Only Seoul's file lacks a datum on an ellipsoid where that matters.
  expect(ours.flatMap((crs) => crs.warning ?? [])).toEqual([expect.stringContaining('D_Bessel_1841')]);
});

test('reads GeoTIFF keys that amend a code or hold an Esri string', () => {
  const feet = crsFromGeoKeys({
    GTModelTypeGeoKey: 1,
    ProjectedCSTypeGeoKey: 27700,
    ProjLinearUnitsGeoKey: 9002,
  });
  expectNear(feet.toWgs84(530000 / 0.3048, 180000 / 0.3048), [-0.128354, 51.503991], 2e-5);
  const esri = crsFromGeoKeys({
    GTModelTypeGeoKey: 32767,
    PCSCitationGeoKey: `ESRI PE String = ${BRITISH_GRID}|`,
  });
  expectNear(esri.toWgs84(530000, 180000), [-0.128354, 51.503991], 2e-5);
  expect(crsFromGeoKeys({ GTRasterTypeGeoKey: 1 })).toBeUndefined();
  expect(() => crsFromGeoKeys({ GTModelTypeGeoKey: 1, GeographicTypeGeoKey: 4326 })).toThrow(
    /does not say how/,
  );
});

test('loads proj4 and its tables only for the CRSs that need them', () => {
  const script = `
    const { resolveCrs } = await import(${JSON.stringify(join(ROOT, 'dist/geo/crs/index.js'))});
    const { cache } = (await import('node:module')).createRequire(process.cwd() + '/');
    const loaded = (codes) => (codes.forEach(resolveCrs), Object.keys(cache).filter((f) => /proj4|tables/.test(f)).length);
    console.log(JSON.stringify([[4326, 3857], [32633], [27700]].map(loaded)));`;
  expect(JSON.parse(exec(process.execPath, ['--input-type=module', '-e', script]))).toEqual([0, 1, 3]);
});
