import fc from 'fast-check';
import { expect, test } from 'vitest';
import { checkStyle, compileStyle, PRESETS, StyleError } from '../../src/style/index.js';

const TILES = { kind: 'vector', mode: 'tile' };
const FIELDS = { height: 'Number', kind: 'String' };
const compile = (vectorLayer, result = {}) => compileStyle({ vectorLayer }, { ...TILES, ...result });
const fill = (getFillColor, properties) => compile({ getFillColor }).props.getFillColor({ properties });
const size = (source, properties = {}) =>
  compile({ getElevation: `@@=${source}` }).props.getElevation({ properties });
const continuous = (more) => ({ '@@function': 'colorContinuous', attr: 'height', domain: [0, 10], ...more });
const categories = (more) => ({ '@@function': 'colorCategories', attr: 'kind', domain: ['a', 2], ...more });

test.each([
  [[1, 2, 3], {}, [1, 2, 3, 255]],
  [[1, 2, 3, 4], {}, [1, 2, 3, 4]],
  ['@@=[height * 100, -1, properties["a b"] / 2]', { height: 3, 'a b': 9 }, [255, 0, 5, 255]],
  ['@@=color', { color: '#ff8000' }, [255, 128, 0, 255]],
  ['@@=color', { color: '[1,2,3,4]' }, [1, 2, 3, 4]],
  ['@@=color', { color: [1, 2, 3] }, [1, 2, 3, 255]],
  ['@@=color', { color: 'none such' }, [204, 204, 204, 255]],
  // CARTO's Mint runs from #e4f1e1 through #63a6a0 to #0d585f, and Bold begins #7F3C8D, #11A579.
  [continuous({ colors: 'Mint' }), { height: -5 }, [228, 241, 225, 255]],
  [continuous({ colors: 'Mint', steps: 20 }), { height: 5 }, [99, 166, 160, 255]],
  [continuous({ colors: 'Mint', steps: 20 }), { height: 99 }, [13, 88, 95, 255]],
  [continuous({ colors: 'Mint', domain: [1, 0] }), { height: 0 }, [13, 88, 95, 255]],
  [continuous({ colors: 'Mint', domain: [0, 1, 100] }), { height: 1 }, [99, 166, 160, 255]],
  [continuous({ colors: ['black', [200, 100, 0, 55]] }), { height: 5 }, [100, 50, 0, 155]],
  [continuous({ nullColor: [9, 9, 9] }), { height: '5' }, [9, 9, 9, 255]],
  [categories({ colors: 'Bold' }), { kind: 'a' }, [127, 60, 141, 255]],
  [categories({ colors: 'Bold' }), { kind: '2' }, [17, 165, 121, 255]],
  [categories({ colors: 'Bold' }), { kind: 'constructor' }, [119, 119, 119, 255]],
  [categories({ colors: 'Bold' }), {}, [204, 204, 204, 255]],
  [
    { '@@function': 'hasProp', property: 'r', present: '@@=[r, 1, 1]', absent: 'red' },
    { r: 0 },
    [0, 1, 1, 255],
  ],
  [{ '@@function': 'hasProp', property: 'r', present: 'blue', absent: 'red' }, { r: null }, [255, 0, 0, 255]],
])('%j colours %j as %j', (rule, properties, color) => {
  expect(fill(rule, properties)).toEqual(color);
});

test.each([
  [
    { getFillColor: continuous({ colors: 'Sunsett' }) },
    /getFillColor.colors: .*"Sunsett". Did you mean "Sunset"/,
  ],
  [{ getFillColor: { '@@function': 'colorContinous' } }, /Did you mean "colorContinuous"/],
  [{ '@@type': 'GeoJSONLayer' }, /Did you mean "GeoJsonLayer"/],
  [{ getFillColor: continuous({ attr: 'hieght' }) }, /no column "hieght". Did you mean "height"/],
  [{ getLineWidth: '@@=1 + properties.Kind' }, /Did you mean "kind"/],
  [{ getFillColor: continuous({ domain: [1, 1] }) }, /numbers in order/],
  [{ getFillColor: [0, 0, 256] }, /from 0 to 255/],
  [{ getFillColor: '@@=height * 2' }, /a colour is/],
  [{ getLineWidth: continuous() }, /a number is needed/],
  [{ getLineWidth: () => 1 }, /must be a number, or an expression/],
  [{ getLineWidth: '@@=Math.max(height, 1)' }, /cannot call functions/],
  [{ getLineWidth: '@@=kind.length' }, /found "."/],
  [{ getLineWidth: `@@=${'('.repeat(900)}1${')'.repeat(900)}` }, /nest at most/],
  [{ getLineWidth: `@@=1${'+1'.repeat(900)}` }, /nest at most/],
  [{ getLineWidth: `@@=${'1'.repeat(2001)}` }, /at most 2000 characters/],
  [{ lineWidthUnits: 'pixel' }, /Did you mean "pixels"/],
])('fault %# is named', (layer, message) => {
  expect(() => compile(layer, { fields: FIELDS })).toThrow(message);
});

test('a layer that the result does not use is still checked at load', () => {
  expect(() => checkStyle({ vectorLayer: {}, hexLayer: { getFillColor: 'x' } })).toThrow(/hexLayer/);
  expect(() => checkStyle({ vectorlayer: {} })).toThrow('Did you mean "vectorLayer"');
});

test('the layer that fits the result is used', () => {
  const style = {
    tileLayer: { '@@type': 'DebugTileLayer', maxZoom: 9, errorLayer: { getLineColor: [1, 2, 3] } },
    rasterLayer: { opacity: 0.1 },
    vectorLayer: { opacity: 0.2 },
    hexLayer: { '@@type': 'H3HexagonLayer', opacity: 5, getHexagon: '@@=properties.cell', getElevation: 1 },
  };
  const tiles = compileStyle(style, TILES);
  expect(tiles).toMatchObject({ type: 'DebugTileLayer', maxZoom: 9, props: { opacity: 0.2 } });
  expect(tiles.debug.errorLayer.getLineColor({})).toEqual([1, 2, 3, 255]);
  const image = compileStyle(style, { kind: 'raster', mode: 'file' });
  expect(image).toMatchObject({ type: 'BitmapLayer', props: { opacity: 0.1 } });
  const cells = compileStyle(style, { kind: 'vector', mode: 'file', fields: { cell: 'String' } });
  expect(cells).toMatchObject({ type: 'H3HexagonLayer', props: { opacity: 1, extruded: true } });
  const lone = {
    '@@type': 'TileLayer',
    minZoom: 6,
    subLayerConfig: { '@@type': 'BitmapLayer', opacity: 0.3 },
  };
  expect(compileStyle(lone, { kind: 'raster', mode: 'tile' })).toMatchObject({
    minZoom: 6,
    props: { opacity: 0.3 },
  });
});

test('guarded and unused columns and foreign props are no errors, and misspellings warn', () => {
  const { props, warnings, legend } = compile(
    {
      data: 'elsewhere.json',
      getFilColor: [1, 1, 1],
      stroked: false,
      getLineColor: continuous({ attr: 'gone' }),
      getFillColor: { '@@function': 'hasProp', property: 'r', present: '@@=[r, g, b]', absent: continuous() },
    },
    { fields: FIELDS, geometries: ['polygon'] },
  );
  expect(props).not.toHaveProperty('data');
  expect(warnings).toEqual([
    expect.stringContaining('"getFillColor"?'),
    expect.stringContaining('no column "r"'),
  ]);
  expect(legend).toMatchObject([{ title: 'height', steps: [{ value: 0 }, { value: 10 }] }]);
});

test.each(Object.keys(PRESETS))('the preset %s compiles for any fields', (name) => {
  for (const fields of [{}, FIELDS, { 'a "b"': 'Number' }, { on: 'Boolean' }]) {
    const style = PRESETS[name](fields, [{ height: -1e-9, on: true }, { height: 1e22 }]);
    expect(compileStyle(style, { ...TILES, fields }).warnings).toEqual([]);
  }
});

test('nothing of a prototype can be read', () => {
  for (const name of ['constructor', 'properties.__proto__', 'properties["toString"]', 'globalThis']) {
    expect(size(`${name} === null ? 7 : 1`)).toBe(7);
  }
});

test('operators bind and evaluate as in JavaScript', () => {
  const operator = fc.constantFrom(...'+ - * < <= > >= == != === !== && ||'.split(' '));
  const { term } = fc.letrec((tie) => ({
    term: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('a', 'b', '0', '2', '.5', '1e1', 'true'),
      fc.tuple(tie('term'), operator, tie('term')).map((parts) => parts.join(' ')),
      fc.tuple(fc.constantFrom('', '!', '-'), tie('term')).map(([sign, inner]) => `${sign}(${inner})`),
      fc.tuple(tie('term'), tie('term'), tie('term')).map(([test, yes, no]) => `${test} ? ${yes} : ${no}`),
    ),
  }));
  const small = fc.integer({ min: -3, max: 3 });
  const agrees = fc.property(term, small, small, (source, a, b) => {
    const text = `1000 + (${source})`;
    expect(size(text, { a, b })).toBe(Math.max(0, new Function('a', 'b', `return ${text}`)(a, b)));
  });
  fc.assert(agrees, { seed: 1, numRuns: 2000 });
});

test('any text gives a size or a StyleError', () => {
  const pieces = `( ) [ ] , . ? : ?? ! - + / % == = ' " \\ 'x' 1 1e999 a properties __proto__ null é 😀 \n`;
  const text = fc
    .array(fc.constantFrom(...pieces.split(' '), ' '), { maxLength: 8 })
    .map((list) => list.join(''));
  let parsed = 0;
  const survives = fc.property(fc.oneof(text, fc.string({ unit: 'binary' })), (source) => {
    try {
      expect(size(source, { a: 2 })).toBeGreaterThanOrEqual(0);
      parsed++;
    } catch (error) {
      if (!(error instanceof StyleError)) throw error;
    }
  });
  fc.assert(survives, { seed: 2, numRuns: 20_000 });
  expect(parsed).toBeGreaterThan(100);
});
