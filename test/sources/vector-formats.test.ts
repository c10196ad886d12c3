import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { cellDecoder } from '../../src/sources/encodings.js';

const LIST_IMPORTS = `import { writeSync } from 'node:fs';
export function load(url, context, next) { writeSync(1, url + '\\n'); return next(url, context); }`;

test('importing the library loads no vector reader', () => {
  const script = `import { register } from 'node:module';
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(LIST_IMPORTS)}`)});
    await import(${JSON.stringify(new URL('../../dist/library.js', import.meta.url))});`;
  const loaded = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect(loaded).toContain('sources/read-vector.js');
  expect(loaded).not.toMatch(/hyparquet|sources\/(csv|shapefile|flatgeobuf|geopackage|geojson)/);
});

test('cells of binary formats take the same encodings as text files', () => {
  expect(cellDecoder('cp850')(Buffer.from([0x81]))).toBe('ü');
  expect([[0x80], [0xc3, 0xbc]].map((bytes) => cellDecoder(undefined)(Buffer.from(bytes)))).toEqual([
    '€',
    'ü',
  ]);
});
