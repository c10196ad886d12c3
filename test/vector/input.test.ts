import * as arrow from 'apache-arrow';
import { cellToBoundary, getPentagons, getRes0Cells, gridDisk, latLngToCell } from 'h3-js';
import { describe, expect, test } from 'vitest';
import { GeoFrame } from '../../src/vector/frame.js';
import { covers, tileAt, toTileUnits } from '../support/mvt.js';
import { box, feature, featuresIn, line, pairs, point, polygon } from './shapes.js';

const geometries = (input, options?) =>
  GeoFrame.from(input, options)
    .toRows()
    .map((row) => row.geometry);
const POINT_WKB = '0101000000000000000000f03f0000000000000040';
/** (530000, 180000) in EPSG:27700, by PROJ. */
const LONDON = point(expect.closeTo(-0.128354, 4), expect.closeTo(51.503991, 4));

describe('rows', () => {
  test.each([
    { geometry: point(1, 2) },
    { geometry: 'POINT (1 2)' },
    { Geometry: JSON.stringify(point(1, 2)) },
    { geometry: Buffer.from(POINT_WKB, 'hex') },
    { geom: POINT_WKB },
    { WKT: 'point(1 2)' },
    { lon: 1, lat: 2 },
    { LNG: '1', Lat: ' 2 ' },
    { Longitude: 1n, LATITUDE: 2 },
    { long: 1, lat: 2 },
  ])('are placed by %o', (row) => {
    expect(geometries([row, {}])).toEqual([point(1, 2), null]);
  });

  test('with blank coordinates have no geometry, rather than lying at 0, 0', () => {
    expect(
      geometries([
        { lon: '', lat: '' },
        { lon: null, lat: 1 },
        { lon: NaN, lat: 1 },
      ]),
    ).toEqual([null, null, null]);
  });

  test('whose names only look like geometry are a table', () => {
    expect(GeoFrame.from([{ hex: '#ff0000', geom: 'round', x: 1, y: 2 }]).hasGeometry).toBe(false);
  });

  test('keep a property called geometry under another name', () => {
    expect(GeoFrame.from(feature(point(1, 2), { geometry: 'round' })).toRows()).toEqual([
      { geometry_1: 'round', geometry: point(1, 2) },
    ]);
  });

  test.each([
    [{ lon: 530000, lat: 180000 }, /Row 1 .*cannot be longitude and latitude.*crs option/],
    [{ lon: 37.8, lat: -122.4 }, /Row 1 .*swapped/],
    [{ lon: 'east', lat: 1 }, /Row 1 .*'east' as its lon/],
    [7, /Row 1 .*must be an object/],
  ])('are refused for %o', (row, message) => {
    expect(() => GeoFrame.from([{ lon: 0, lat: 0 }, row])).toThrow(message);
  });

  test.each([
    point(1),
    point('1', '2'),
    point(NaN, 0),
    point([1, 2]),
    line([0, 0]),
    line([0, 0], null),
    polygon([0, 0]),
    polygon(pairs(0, 0, 1, 1)),
    { type: 'Polygon' },
    { type: 'Circle', coordinates: [0, 0] },
    'POINT (1',
    5,
    { type: 'GeometryCollection', geometries: [null] },
    { type: 'MultiPolygon', coordinates: [box(0, 0, 1, 1)] },
  ])('name the one with the malformed geometry %j', (geometry) => {
    expect(() => GeoFrame.from([feature(point(0, 0)), feature(geometry)])).toThrow(/^Row 1 .*bad geometry/);
  });

  test('have their open rings closed', () => {
    expect(geometries(polygon(box(0, 0, 1, 1).slice(0, 4)))).toEqual([polygon(box(0, 0, 1, 1))]);
  });
});

describe('another CRS', () => {
  test('is converted, wherever it is declared', () => {
    const crs = { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::27700' } };
    const grid = point(530000, 180000);
    const inputs = [
      { ...grid, crs },
      { ...feature(grid), crs },
      { type: 'FeatureCollection', crs, features: [feature(grid)] },
      [{ geometry: 'SRID=27700;POINT(530000 180000)' }],
    ];
    for (const input of inputs) expect(geometries(input)).toEqual([LONDON]);
    expect(geometries([{ x: 530000, y: 180000 }], { crs: 'EPSG:27700' })).toEqual([LONDON]);
  });

  test('keeps a shape whole across the antimeridian, round a pole, and round the world', () => {
    const boundsOf = (ring, crs) => GeoFrame.from(polygon(ring), { crs }).bounds.map(Math.round);
    expect(boundsOf(box(600_000, 5_700_000, 800_000, 5_800_000), 'EPSG:32660')).toEqual([178, 51, 181, 52]);
    const half = 20037508.342789244;
    expect(boundsOf(box(-half, -half, half, half), 'EPSG:3857')).toEqual([-180, -85, 180, 85]);
    const [west, south, east] = boundsOf(box(-1e6, -1e6, 1e6, 1e6), 'EPSG:3031');
    expect([east - west, south]).toEqual([360, -90]);
  });
});

describe('H3 cells', () => {
  const cell = latLngToCell(37.77, -122.42, 9);

  test('are taken as text or as integers, and come out as text', () => {
    const id = BigInt(`0x${cell}`);
    const row = { hex: cell, geometry: polygon(cellToBoundary(cell, true)) };
    expect(
      GeoFrame.from([cell, cell.toUpperCase(), id, String(id)].map((hex) => ({ hex }))).toRows(),
    ).toEqual([row, row, row, row]);
    expect(() => GeoFrame.from([{ hex: Number(id) }])).toThrow('BigInt');
    expect(() => GeoFrame.from([{ hex: cell }, { hex: '8fffffffffffffff' }])).toThrow(/Row 1 .*no H3 cell/);
  });

  test('cover the world once, antimeridian and poles included', () => {
    const frame = GeoFrame.from(getRes0Cells().map((hex) => ({ hex })));
    for (let lat = -89.9; lat < 90; lat += 8.99) {
      for (let lon = -179.99; lon < 180; lon += 17.999)
        expect(frame.within([lon, lat, lon, lat]), `${lon} ${lat}`).toHaveLength(1);
    }
  });

  test.each([
    [179.99, 10, 3],
    [-179.99, -65, 2],
    [100, 84, 0],
    [-30, -84.5, 0],
    [170, 88, 1],
    [-10, -89.999, 5],
  ])('hold the place %d, %d that is in them', (lon, lat, resolution) => {
    const hex = latLngToCell(lat, lon, resolution);
    const frame = GeoFrame.from(gridDisk(hex, 1).map((near) => ({ hex: near })));
    expect(frame.within([lon, lat, lon, lat]).values('hex')).toEqual([hex]);
    if (Math.abs(lat) > 85) return;
    const tile = tileAt([lon, lat], 5);
    const over = featuresIn(frame, tile).filter(({ paths }) => covers(paths, toTileUnits([lon, lat], tile)));
    expect(over.map(({ properties }) => properties.hex)).toEqual([hex]);
  });

  test('may be pentagons', () => {
    const rings = geometries(getPentagons(4).map((hex) => ({ hex }))).map(
      ({ coordinates }) => coordinates[0].length,
    );
    expect(rings).toEqual(Array(12).fill(6));
  });
});

describe('Arrow tables', () => {
  const { Field, Float64, List, Struct, vectorFromArray } = arrow;
  const xy = new Struct([new Field('x', new Float64()), new Field('y', new Float64())]);
  const listOf = (type) => new List(new Field('item', type));

  function withExtension(vector, name, metadata = {}) {
    const table = new arrow.Table({ shape: vector });
    table.schema.fields[0].metadata
      .set('ARROW:extension:name', name)
      .set('ARROW:extension:metadata', JSON.stringify(metadata));
    return table;
  }

  test('give plain values', () => {
    const decimal = arrow.makeData({
      type: new arrow.Decimal(2, 10, 128),
      length: 2,
      data: new Uint32Array([12345, 0, 0, 0, -150, -1, -1, -1]),
    });
    const table = new arrow.Table({
      count: vectorFromArray([5n, 9007199254740993n]),
      name: vectorFromArray(['a', null]),
      at: vectorFromArray([new Date(1000), null], new arrow.TimestampMillisecond()),
      tags: vectorFromArray([[{ x: 1, y: 2 }], []], listOf(xy)),
      price: arrow.makeVector(decimal),
      geometry: vectorFromArray([Buffer.from(POINT_WKB, 'hex'), null], new arrow.Binary()),
    });
    expect(GeoFrame.from(table).toRows()).toEqual([
      {
        count: 5,
        name: 'a',
        at: new Date(1000),
        tags: [{ x: 1, y: 2 }],
        price: 123.45,
        geometry: point(1, 2),
      },
      { count: 9007199254740993n, name: null, at: null, tags: [], price: -1.5, geometry: null },
    ]);
  });

  test('may hold GeoArrow, with its CRS', () => {
    const ring = box(0, 0, 1, 1);
    const separate = vectorFromArray([[ring.map(([x, y]) => ({ x, y }))], null], listOf(listOf(xy)));
    expect(geometries(withExtension(separate, 'geoarrow.polygon'))).toEqual([polygon(ring), null]);
    const interleaved = vectorFromArray(
      [[530000, 180000, 7]],
      new arrow.FixedSizeList(3, new Field('xym', new Float64())),
    );
    expect(geometries(withExtension(interleaved, 'geoarrow.point', { crs: 'EPSG:27700' }))).toEqual([LONDON]);
  });
});

test('rings come out closed as RFC 7946 asks: four positions, and one height at both ends', () => {
  const ringOf = (geometry) => GeoFrame.from([{ geometry }]).toRows()[0].geometry.coordinates[0];
  expect(ringOf('POLYGON ((0 0, 1 1, 0 0))')).toHaveLength(4);
  expect(ringOf('POLYGON Z ((0 0 5, 1 0 5, 1 1 5, 0 0 6))').at(-1)).toEqual([0, 0, 5]);
});

test('rows take the same names for coordinates as a CSV file', () => {
  expect(GeoFrame.from([{ Längengrad: 8, Breitengrad: 47 }]).bounds).toEqual([8, 47, 8, 47]);
  expect(GeoFrame.from([{ POINT_X: 8, POINT_Y: 47 }], { crs: 4326 }).bounds).toEqual([8, 47, 8, 47]);
});

test('spherical edges of an Arrow table follow their great circle', () => {
  const table = new arrow.Table({
    g: arrow.vectorFromArray(['LINESTRING (-45 45, 45 45)'], new arrow.Utf8()),
  });
  table.schema.fields[0].metadata
    .set('ARROW:extension:name', 'geoarrow.wkt')
    .set('ARROW:extension:metadata', '{"edges":"spherical"}');
  expect(GeoFrame.from(table).bounds[3]).toBeCloseTo((Math.atan(Math.SQRT2) * 180) / Math.PI, 3);
});
