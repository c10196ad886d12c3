import { expect, test } from 'vitest';
import { colormap } from '../../src/raster/colormap.js';
import { RAMP_NAMES } from '../../src/raster/ramps.js';
import { Raster } from '../../src/raster/raster.js';
import { toRgba } from '../../src/raster/rgba.js';

const row = (data, more = {}) => Raster.from({ data, shape: [1, data.length], ...more });
const colours = (raster, options) =>
  Buffer.from(toRgba(colormap(raster, options)))
    .toString('hex')
    .match(/.{8}/g);
const ENDS = row(Uint8Array.of(0, 255));

// The published end colours of matplotlib's and ColorBrewer's ramps.
test.each([
  ['viridis', '440154', 'fde725'],
  ['MAGMA', '000004', 'fcfdbf'],
  ['terrain', '333399', 'ffffff'],
  ['gray', '000000', 'ffffff'],
  ['rdylgn', 'a50026', '006837'],
  ['Blues_r', '08306b', 'f7fbff'],
  ['PuOr', '7f3b08', '2d004b'],
])('%s runs from #%s to #%s', (name, low, high) => {
  expect(colours(ENDS, { name })).toEqual([`${low}ff`, `${high}ff`]);
  expect(colours(ENDS, { name, reverse: true })).toEqual([`${high}ff`, `${low}ff`]);
});

test('every listed ramp is opaque and has two different ends', () => {
  for (const name of RAMP_NAMES) {
    const [low, high] = colours(ENDS, { name });
    expect([low === high, low.slice(6), high.slice(6)], name).toEqual([false, 'ff', 'ff']);
  }
});

test('values beyond the range take its end colours, and no data is transparent', () => {
  const raster = row(Float32Array.of(-Infinity, 100, 150, 900, NaN, -1), { nodata: -1 });
  const expected = ['000000ff', '000000ff', '800000ff', 'ff0000ff', '00000000', '00000000'];
  expect(colours(raster, { colors: ['black', [255, 0, 0]], range: [100, 200] })).toEqual(expected);
});

test('a ramp from transparent keeps its hue', () => {
  expect(colours(row(Uint8Array.of(128)), { colors: ['transparent', '#f00'] })).toEqual(['ff000080']);
});

test('categories colour their values and no others', () => {
  const categories = { 0.1: 'teal', '-2': '#ff000080' };
  expect(colours(row(Float32Array.of(0.1, -2, -2, 3)), { categories })).toEqual([
    '008080ff',
    'ff000080',
    'ff000080',
    '00000000',
  ]);
});

test('the range never comes from the pixels', () => {
  expect(colours(row(Uint8Array.of(10, 20)), { name: 'gray' })).toEqual(['0a0a0aff', '141414ff']);
  expect(colours(row(Float32Array.of(0.5, -9), { nodata: -9 }), { name: 'gray' })[0]).toBe('808080ff');
  expect(() => colormap(row(Float32Array.of(0.5, 12)))).toThrow(/needs a range.*such as 12/);
  expect(() => colormap(row(Uint16Array.of(0, 1)))).toThrow('needs a range for uint16');
});

test.each([
  [{ name: 'virdis' }, 'Did you mean "viridis"?'],
  [{ colors: ['red', 'bleu'] }, '"bleu" is not a colour'],
  [{ colors: ['red'] }, 'two or more'],
  [{ range: [1, 1] }, 'two different numbers'],
  [{ categories: { forest: 'green' } }, 'map pixel values to colours'],
  [{ categories: { 1: 'red' }, name: 'gray' }, 'leave out name'],
  [{ ranges: [0, 1] }, 'Did you mean "range"?'],
])('%j is refused', (options, message) => {
  expect(() => colormap(ENDS, options)).toThrow(message);
});

test('a forgotten await and several bands are pointed out', () => {
  expect(() => colormap(Promise.resolve(ENDS))).toThrow('await');
  expect(() => colormap(colormap(ENDS))).toThrow('band(0)');
});
