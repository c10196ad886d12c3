import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { GeoFrame } from '../../src/vector/frame.js';
import { encodeCsv, encodeGeoJson, encodeJsonRows } from '../../src/vector/text-formats.js';
import { jsonText } from '../../src/vector/values.js';
import { readWkb, writeWkb } from '../../src/vector/wkb.js';
import { readWkt, writeWkt } from '../../src/vector/wkt.js';
import { exec, PYTHON, testWith } from '../support/needs.js';
import { box, feature, point, polygon } from './shapes.js';

const WKT = [
  'POINT (1 -2.5)',
  'POINT Z (1 2 3)',
  'POINT M (1 2 4)',
  'POINT ZM (1 2 3 4)',
  'linestring(0 0,1e1 .5)',
  'LINESTRING ZM (0 0 1 2, 1 1 3 4)',
  'POLYGON ((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1))',
  'MULTIPOINT (1 2, 3 4)',
  'MULTIPOINT Z ((1 2 3), (4 5 6))',
  'MULTILINESTRING ((0 0, 1 1), (2 2, 3 3))',
  'MULTIPOLYGON M (((0 0 1, 1 0 1, 1 1 1, 0 0 1)), ((5 5 1, 6 5 1, 6 6 1, 5 5 1)))',
  'MULTIPOLYGON EMPTY',
  'GEOMETRYCOLLECTION (POINT (1 2), GEOMETRYCOLLECTION (LINESTRING (0 0, 1 1)))',
  'GEOMETRYCOLLECTION EMPTY',
];

const FORMS = `
import json, sys
from osgeo import ogr
forms = []
for text in json.load(sys.stdin):
    shape = ogr.CreateGeometryFromWkt(text)
    iso = [shape.ExportToIsoWkb(order).hex() for order in (ogr.wkbNDR, ogr.wkbXDR)]
    shape.SetMeasured(False)
    forms.append(dict(json=json.loads(shape.ExportToJson()), wkb=iso + [shape.ExportToWkb().hex()],
                      plain=shape.ExportToIsoWkb(ogr.wkbNDR).hex()))
print(json.dumps(forms))`;
const byGdal = (texts) => JSON.parse(exec(PYTHON, ['-c', FORMS], { input: JSON.stringify(texts) }));

describe('WKT and WKB', () => {
  testWith('pygdal')('are read and written as GDAL does', () => {
    const forms = byGdal(WKT);
    forms.forEach(({ json, wkb, plain }, at) => {
      expect(readWkt(WKT[at])).toEqual(json);
      for (const hex of wkb) expect(readWkb(Buffer.from(hex, 'hex'))).toEqual(json);
      expect(Buffer.from(writeWkb(json)).toString('hex')).toBe(plain);
    });
    expect(byGdal(forms.map(({ json }) => writeWkt(json))).map(({ json }) => json)).toEqual(
      forms.map(({ json }) => json),
    );
  });

  test('keep an empty point, and the SRID of extended WKB', () => {
    expect(writeWkt(readWkb(writeWkb(readWkt('POINT EMPTY'))))).toBe('POINT EMPTY');
    const pointZm = Buffer.concat([
      Buffer.from('01010000e0346c0000', 'hex'),
      Buffer.from(new Float64Array([1, 2, 3, 4]).buffer),
    ]);
    expect(readWkb(pointZm)).toEqual({
      ...point(1, 2, 3),
      crs: { type: 'name', properties: { name: 'EPSG:27700' } },
    });
  });

  test('are refused when cut short anywhere', () => {
    for (const text of WKT) {
      const bytes = writeWkb(readWkt(text));
      for (let end = 0; end < text.length; end++)
        expect(() => readWkt(text.slice(0, end))).toThrow('The WKT needs');
      for (let end = 0; end < bytes.length; end++)
        expect(() => readWkb(bytes.subarray(0, end))).toThrow('cut short');
    }
  });

  test('are refused for false counts, deep nesting and leftovers', () => {
    expect(() => readWkb(Buffer.from('0102000000ffffffff', 'hex'))).toThrow('cut short');
    expect(() => readWkb(Buffer.from('010700000001000000'.repeat(50_000), 'hex'))).toThrow('too deeply');
    expect(() => readWkt('GEOMETRYCOLLECTION ('.repeat(50_000))).toThrow('too deeply');
    expect(() => readWkb(Buffer.from('010d00000000000000', 'hex'))).toThrow('type 13');
    for (const text of ['POINT (1 2) x', 'POINT (1-2)', 'POINT (1 2 3 4 5)'])
      expect(() => readWkt(text)).toThrow('The WKT needs');
  });

  test('with a damaged byte give a geometry or a plain message', () => {
    const damage = fc.tuple(fc.constantFrom(...WKT), fc.nat(), fc.nat(255));
    const attempt = (bytes) => {
      try {
        return readWkb(bytes).type;
      } catch (error) {
        return error.message;
      }
    };
    fc.assert(
      fc.property(damage, ([text, at, byte]) => {
        const bytes = writeWkb(readWkt(text));
        bytes[at % bytes.length] = byte;
        expect(attempt(bytes)).toMatch(/^\w+$|WKB|CircularString/);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });
});

describe('text output', () => {
  const frame = GeoFrame.from([
    feature(
      point(1, 2),
      { big: 9007199254740993n, small: -5n, at: new Date(0), list: [1n, 'a'], nan: NaN },
      'a',
    ),
    feature(null, { small: 0 }),
  ]);
  const cells = {
    big: '9007199254740993',
    small: -5,
    at: '1970-01-01T00:00:00.000Z',
    list: [1, 'a'],
    nan: null,
  };

  test('GeoJSON keeps ids and large integers', () => {
    const features = [feature(point(1, 2), cells, 'a'), feature(null, { small: 0 })];
    expect(JSON.parse(encodeGeoJson(frame))).toEqual({ type: 'FeatureCollection', features });
  });

  test('GeoJSON has anticlockwise shells and clockwise holes', () => {
    const [shell, hole] = [box(0, 0, 9, 9), box(1, 1, 2, 2)];
    const { features } = JSON.parse(encodeGeoJson(GeoFrame.from(polygon(shell.toReversed(), hole))));
    expect(features[0].geometry).toEqual(polygon(shell, hole.toReversed()));
  });

  test('JSON rows all have the same names', () => {
    expect(JSON.parse(encodeJsonRows(frame))).toEqual([
      { id: 'a', ...cells, geometry: point(1, 2) },
      { id: null, big: null, small: 0, at: null, list: null, nan: null, geometry: null },
    ]);
  });

  test('CSV has WKT, and quotes what needs it', () => {
    expect(encodeCsv(frame).split('\r\n')).toEqual([
      'id,big,small,at,list,nan,geometry',
      'a,9007199254740993,-5,1970-01-01T00:00:00.000Z,"[1,""a""]",,POINT (1 2)',
      ',,0,,,,',
      '',
    ]);
  });

  test('CSV keeps text from running as a formula', () => {
    const rows = ['=1+1', '+1', '-1', '@a', '\t=1', 'a;=1', 'a\nb', -1, null].map((value) => ({
      '=x': value,
    }));
    expect(encodeCsv(GeoFrame.from(rows)).split('\r\n')).toEqual([
      "'=x",
      "'=1+1",
      "'+1",
      "'-1",
      "'@a",
      `"'\t=1"`,
      '"a;=1"',
      '"a\nb"',
      '-1',
      '""',
      '',
    ]);
  });

  test('any value has JSON text', () => {
    expect(jsonText({ a: [2n ** 64n, 1n], b: new BigInt64Array([2n]), c: GeoFrame.from([{ n: 1n }]) })).toBe(
      '{"a":["18446744073709551616",1],"b":[2],"c":[{"n":1}]}',
    );
    expect(jsonText(undefined)).toBe('null');
  });
});
