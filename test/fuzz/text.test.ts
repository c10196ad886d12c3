import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { BadRequest } from '../../src/base/errors.js';
import { toBytes, toSeconds } from '../../src/base/units.js';
import { parseBounds } from '../../src/geo/bounds.js';
import { resolveCrs } from '../../src/geo/crs/index.js';
import { describeParams } from '../../src/udf/param-schema.js';
import { convertParams, paramsOf } from '../../src/udf/params.js';
import { readWkt } from '../../src/vector/wkt.js';
import { attempt, check, damagedText, longRuns } from '../support/fuzz.js';

test('a duration or a size is finite and not negative, or is refused', () => {
  for (const parse of [toSeconds, toBytes]) {
    check(fc.oneof(damagedText(['30s', '1.5 h', '64MB', '2GiB', '0']), fc.anything()), (value) => {
      const amount = parse(value);
      return amount === undefined || (amount >= 0 && amount < Infinity);
    });
    for (const text of longRuns(['…', '1.…'], 500_000)) expect(attempt(parse, text)).toBeUndefined();
  }
});

test('bounds are in order, or are refused', () => {
  check(damagedText(['-10,-20,30,40', '[170, -5.5, -170, 5]']), (text) => {
    const [west, south, east, north] = attempt(parseBounds, text) ?? [0, 0, 0, 0];
    return west <= east && -90 <= south && south <= north && north <= 90;
  });
  for (const text of longRuns(['…', '[1,2,3,…]'], 200_000))
    expect(attempt(parseBounds, text)).toBeUndefined();
});

const SCHEMA = describeParams({
  number: z.number().optional(),
  big: z.bigint().optional(),
  flag: z.boolean().optional(),
  day: z.date().optional(),
  list: z.array(z.array(z.int())).optional(),
  pair: z.tuple([z.number(), z.enum(['a', 'b'])]).optional(),
  object: z.object({ at: z.date(), more: z.record(z.string(), z.any()) }).optional(),
  either: z.union([z.number(), z.array(z.string()), z.null()]).optional(),
});
const NAMES = [...Object.keys(SCHEMA.properties), '__proto__'];

function convert(given) {
  try {
    return convertParams(SCHEMA, given);
  } catch (error) {
    if (!(error instanceof BadRequest)) throw new TypeError(error.message, { cause: error });
  }
}

test('params convert, or are a bad request', () => {
  const text = damagedText([
    '-1.5e3',
    'true',
    '2024-03-31T12:00+02:00',
    '[[1],[2]]',
    '1,a',
    '{"at":"2024-01-01","more":{}}',
  ]);
  check(
    fc.array(fc.tuple(fc.constantFrom(...NAMES), text), { maxLength: 2 }),
    (pairs) => void convert(paramsOf(pairs)),
  );
  check(fc.tuple(fc.constantFrom(...NAMES), fc.jsonValue()), (pair) => void convert(new Map([pair])));
  for (const long of longRuns(['…'], 200_000)) {
    for (const name of NAMES) attempt((value) => convert(new Map([[name, value]])), long);
    attempt((name) => convert(new Map([[name, '1']])), long);
  }
});

test('WKT gives a geometry, or is refused', () => {
  const samples = [
    'SRID=4326;POINT Z (1 2 3)',
    'MULTIPOINT (1 2, (3 4), EMPTY)',
    'GEOMETRYCOLLECTION (LINESTRING M (0 0 1, 1e1 1 2), MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0))))',
  ];
  check(damagedText(samples), (text) => /Point|Collection/.test(attempt(readWkt, text)?.type ?? 'Point'));
  const long = [
    ...longRuns(['…', 'POINT…', 'POINT (…', 'SRID=…'], 500_000),
    'GEOMETRYCOLLECTION('.repeat(50_000),
  ];
  for (const text of long) expect(attempt(readWkt, text)).toBeUndefined();
});

const GEOGCS =
  'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563],TOWGS84[0,0,0,0,0,0,0]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]';
const CRS_SAMPLES = [
  'EPSG:27700',
  'urn:ogc:def:crs:EPSG::32633',
  '+proj=utm +zone=33 +south +datum=WGS84',
  "+proj=lcc +lat_1=33d30'N +lat_2=45 +lat_0=39 +lon_0=-96 +ellps=GRS80 +towgs84=1,2,3 +units=us-ft",
  GEOGCS,
  `PROJCS["x",${GEOGCS},PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",15],PARAMETER["scale_factor",0.9996],UNIT["metre",1],AUTHORITY["EPSG","32633"]]`,
  'GEOGCRS["x",DATUM["World Geodetic System 1984",ELLIPSOID["WGS 84",6378137,298.257223563]],CS[ellipsoidal,2],AXIS["lat",north],AXIS["lon",east],ANGLEUNIT["degree",0.0174532925199433]]',
  '{"type":"GeographicCRS","datum":{"name":"x","ellipsoid":{"semi_major_axis":6378137,"inverse_flattening":298.25}},"coordinate_system":{"subtype":"ellipsoidal","axis":[{"direction":"north","unit":"degree"},{"direction":"east","unit":"degree"}]}}',
];

test('a CRS converts positions, or is refused', () => {
  for (const sample of CRS_SAMPLES) expect(resolveCrs(sample).id).toBeTruthy();
  const use = (text) => {
    const crs = resolveCrs(text);
    return [...crs.toWgs84(10, 20), ...crs.fromWgs84(10, 20)];
  };
  check(
    damagedText(CRS_SAMPLES),
    (text) => (attempt(use, text) ?? []).every((n) => Math.abs(n) !== Infinity),
    1000,
  );
  const templates = [
    '…',
    'EPSG:…',
    '+proj=merc …',
    '+proj=merc +lon_0=…',
    '+proj=merc +lon_0=1d…',
    'GEOGCS[…',
    GEOGCS.replace('WGS_1984', '…'),
  ];
  for (const text of longRuns(templates, 99_000)) attempt(use, text);
});
