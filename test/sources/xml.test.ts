import { expect, test } from 'vitest';
import { xmlElements, xmlTexts } from '../../src/sources/xml.js';

test('texts and attributes are unescaped once, and a longer name is another element', () => {
  const xml = `<KeyCount>2</KeyCount><Key a='&quot;1' b="2"/><Key>a&amp;lt;&#233;&#x1F30D;&#13;&other;</Key>`;
  expect(xmlTexts(xml, 'Key')).toEqual(['', 'a&lt;é🌍\r&other;']);
  expect(xmlElements(xml, 'Key')[0].attributes).toEqual({ a: '"1', b: '2' });
});
