import { createPropertyExpression, latest, validateStyleMin } from '@maplibre/maplibre-gl-style-spec';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileStyle, toMapLibre } from '../../src/style/index.js';

const FIELDS = { n: 'Number', a: 'String', b: 'String', color: 'String' };
const SOURCE = { name: 's', template: '/{z}/{x}/{y}', minZoom: 0, maxZoom: 24, view: [0, 60, 0] };

function translate(vectorLayer) {
  const compiled = compileStyle({ vectorLayer }, { kind: 'vector', mode: 'tile' });
  const json = JSON.stringify(toMapLibre(compiled, { ...SOURCE, layers: [{ id: 'udf', fields: FIELDS }] }));
  const style = JSON.parse(json);
  expect(validateStyleMin(style)).toEqual([]);
  const parsed = {};
  const paint = (name, properties, zoom = 0) => {
    const layer = style.layers.find((candidate) => name in candidate.paint);
    const [value, spec] = [layer.paint[name], latest[`paint_${layer.type}`][name]];
    const expression = Array.isArray(value) ? value : ['coalesce', value];
    parsed[name] ??= createPropertyExpression(expression, spec).value;
    return parsed[name].evaluateWithoutErrorHandling({ zoom }, { properties });
  };
  return { props: compiled.props, paint };
}

const operator = fc.constantFrom(...'+ - * / % < <= > >= == != === !== && || ??'.split(' '));
const { term } = fc.letrec((tie) => ({
  term: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('n', 'a', 'properties.b', 'n', 'a', '0', '20', '"x"', "'7'", 'true', 'null'),
    fc.tuple(tie('term'), operator, tie('term')).map((parts) => `(${parts.join(' ')})`),
    fc.tuple(tie('term'), operator, tie('term')).map((parts) => parts.join(' ')),
    fc.tuple(fc.constantFrom('!', '-', '+'), tie('term')).map(([sign, inner]) => `${sign}(${inner})`),
    fc.tuple(tie('term'), tie('term'), tie('term')).map(([test, yes, no]) => `(${test} ? ${yes} : ${no})`),
  ),
}));
const fixed = fc.array(fc.nat(255), { minLength: 3, maxLength: 4 });
const colors = fc.oneof(fc.constantFrom('Bold', 'Temps', 'cb_Blues'), fc.array(fixed, { minLength: 1 }));
const attr = fc.constantFrom('n', 'a');
const number = fc.integer({ min: -40, max: 400 }).map((quarters) => quarters / 4);
const mixed = fc.oneof(number, fc.constantFrom('x', 'y', '7', '', 0, 7, 20, true, false));
const call = (name, members) => fc.record({ '@@function': fc.constant(name), ...members });
const plain = fc.oneof(
  fixed,
  fc.array(term, { minLength: 3, maxLength: 4 }).map((items) => `@@=[${items}]`),
  term.map((test) => `@@=${test} ? color || 'teal' : [n, 0, 9]`),
  call('colorCategories', { attr, colors, domain: fc.array(mixed, { minLength: 1 }) }),
  call('colorContinuous', {
    attr,
    colors,
    steps: fc.integer({ min: 1, max: 20 }),
    nullColor: fixed,
    domain: fc.uniqueArray(number, { minLength: 2, maxLength: 5 }).map((list) => list.sort((a, b) => a - b)),
  }),
);
const rule = fc.oneof(plain, call('hasProp', { property: attr, present: plain, absent: plain }));
const color = fc.oneof(
  fc.constantFrom('#abc', '#11223380', 'red', 'what', 5),
  fixed.map((c) => `[${c}]`),
);
const features = fc.array(fc.record({ n: number, a: mixed, b: mixed, color }, { requiredKeys: [] }), {
  minLength: 10,
});

test('MapLibre gives the colours of the accessors', () => {
  const agrees = fc.property(rule, features, fc.boolean(), (getFillColor, rows, extruded) => {
    const { props, paint } = translate({ getFillColor, extruded });
    for (const properties of rows) {
      const theirs = paint(extruded ? 'fill-extrusion-color' : 'fill-color', properties).rgb;
      const ours = props.getFillColor({ properties }).slice(0, extruded ? 3 : 4);
      const gap = Math.max(...ours.map((value, at) => Math.abs(value - theirs[at] * 255)));
      expect(gap, JSON.stringify({ properties, ours, theirs })).toBeLessThan(0.52);
    }
  });
  fc.assert(agrees, { seed: 3, numRuns: 200 });
}, 30_000);

test('MapLibre gives the heights of the accessors', () => {
  const agrees = fc.property(term, features, (source, rows) => {
    const { props, paint } = translate({ extruded: true, getElevation: `@@=${source}`, elevationScale: 2 });
    for (const properties of rows) {
      expect(paint('fill-extrusion-height', properties)).toBeCloseTo(2 * props.getElevation({ properties }));
    }
  });
  fc.assert(agrees, { seed: 4, numRuns: 300 });
}, 30_000);

test('metres grow with the zoom, within the limits in pixels', () => {
  const { paint } = translate({ getLineWidth: '@@=n', lineWidthMinPixels: 2, lineWidthMaxPixels: 50 });
  const widths = [3, 12.5, 20].map((zoom) => paint('line-width', { n: 100 }, zoom));
  // At 60 degrees a pixel of a 512 pixel tile is 39,135.76 m at zoom 0.
  expect(widths).toEqual([2, expect.closeTo(100 / (39_135.76 / 2 ** 12.5), 2), 50]);
});

test('a deep expression translates to a short one', () => {
  const source = Array.from({ length: 18 }).reduce((inner) => `(${inner} || 1) * n`, 'n');
  const style = compileStyle(
    { vectorLayer: { getElevation: `@@=${source}`, extruded: true } },
    { kind: 'vector', mode: 'tile' },
  );
  expect(
    JSON.stringify(toMapLibre(style, { ...SOURCE, layers: [{ id: 'udf', fields: FIELDS }] })).length,
  ).toBeLessThan(10_000);
});
