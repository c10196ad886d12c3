import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { tempFolder, writeFiles } from '../support/needs.js';
import { startServer, udfFile, until } from '../support/server.js';

const giving = (expression, top = '') => udfFile(`() => ${expression}`, top);
const IMPORT = "import { udf } from 'tilefn';";
const END = 'export default udf(() => 1);';

/** Each answers "ok". */
const GOOD = {
  'typed.ts': giving('Word.Ok as string', "enum Word { Ok = 'ok' }"),
  'plain.js': giving("'ok'"),
  'module.mjs': giving("'ok'"),
  'folder/index.ts': giving('word', "import { word } from './word.js';"),
  'helped.ts': giving('o + k', "import { o } from './_lib/o';\nimport { k } from './.k.ts';"),
  'effect.ts': giving('globalThis.effect', "import './_effect.js';"),
  'json.ts': giving('a.o + b.k', "import a from './_a.json';\nimport b from './_b.geojson';"),
  'attribute.ts': giving("a.o + 'k'", "import a from './_a.json' with { type: 'json' };"),
  'builtin.ts': giving(
    "basename(path.join('a', 'ok'))",
    "import { basename } from 'node:path';\nimport * as path from 'path';",
  ),
  'packages.ts': giving('o + cjs.k', "import { o } from 'esm';\nimport cjs from 'cjs';"),
  'required.ts': giving('old.word', "import old from './_old.cjs';"),
  'mapped.ts': giving('word', "import { word } from '#word';"),
  'awaited.ts': giving('word', "const { word } = await import('./folder/word.ts');"),
  'hoisted.js': `const word = basename('a/ok');\nexport default udf(() => word);\n${IMPORT}\nimport { basename } from 'node:path';`,
  'windows.ts': `\uFEFF${giving("'ok'").replaceAll('\n', '\r\n')}`,
  'notepad.ts': Buffer.from(`\uFEFF${giving("'ok'")}`, 'utf16le'),
  'größe 100%.ts': giving("'ok'"),
};

/** Each has its fault on line 3. */
const BROKEN = {
  'syntax.ts': [`${IMPORT}\n\nconst = 1;\n${END}`, /Expected identifier/],
  'throws.ts': [`${IMPORT}\ntype A = 1;\nthrow new Error('boom');\n${END}`, /boom/],
  'crlf 5%.ts': [`\uFEFF${IMPORT}\r\n\r\nthrow new Error('boom');\r\n${END}`, /boom/],
  'option.ts': [`${IMPORT}\n\nexport default udf({ run() {}, maxzoom: 3 });`, /maxZoom/],
  'name.ts': [
    `${IMPORT}\n\nimport { readVectr } from 'tilefn';\nreadVectr();\n${END}`,
    /readVectr.*readVector/,
  ],
  'local.ts': [`${IMPORT}\n\nimport { no } from './.k.ts';\nno();\n${END}`, /"no"/],
  'package.ts': [`${IMPORT}\n\nimport 'absent';\n${END}`, /"absent" is not installed/],
  'meta.ts': [`${IMPORT}\n\nimport './_absent';\nconsole.log(import.meta.url);\n${END}`, /_absent/],
  'meta #5%.ts': [`${IMPORT}\n\nthrow new Error('boom' + import.meta.url.length);\n${END}`, /boom/],
  'reads.ts': [
    `import { readVector, udf } from 'tilefn';\n\nawait readVector('no.geojson');\n${END}`,
    /no\.geojson/,
  ],
};

const REST = {
  'package.json': { type: 'commonjs', sideEffects: false, imports: { '#word': './folder/word.ts' } },
  'folder/word.ts': "export const word: string = 'ok';",
  '_lib/o/index.ts': "export const o = 'o';",
  '_lib/url.ts': 'export const url = import.meta.url;',
  '.k.ts': "export const k = 'k';",
  '_effect.js': "globalThis.effect = 'ok';",
  '_a.json': '\uFEFF{ "o": "o" }',
  '_b.geojson': { k: 'k' },
  '_old.cjs': "exports.word = require('tilefn').z.string().parse('o') + require('cjs').k;",
  'node_modules/esm/package.json': { type: 'module', exports: { import: './main.js' } },
  'node_modules/esm/main.js': "export const o = await 'o';",
  'node_modules/cjs/index.js': "module.exports = { k: 'k' };",
  'where.ts': giving('[import.meta.url, url]', "import { url } from './_lib/url';"),
  'twice.ts': giving('1'),
  'twice.js': giving('2'),
  'script.js': 'process.exit(1);',
};

const FAILING = udfFile(
  "{ setup() { console.log('early words'); }, run({ log }) { log('own words');\nthrow new Error('boom'); } }",
);

const nameOf = (file) => file.replace(/(\/index)?\.\w+$/, '');
const run = (server, name) => server.get(`/udfs/${encodeURIComponent(name)}/run/file`);

describe('a CommonJS folder with spaces in its name', () => {
  let server;
  beforeAll(async () => {
    const dir = join(tempFolder(), 'my maps #1');
    const broken = Object.entries(BROKEN).map(([file, [source]]) => [file, source]);
    writeFiles(dir, { ...GOOD, ...REST, ...Object.fromEntries(broken), 'fails.ts': FAILING });
    server = await startServer(dir);
  });

  test.for(Object.keys(GOOD))('serves %s', async (file) => {
    expect((await run(server, nameOf(file))).text).toBe('ok');
  });

  test.for(Object.keys(BROKEN))('reports %s with its line', async (file) => {
    const { status, detail } = (await run(server, nameOf(file))).json();
    expect([status, detail]).toEqual([500, expect.stringContaining(` ${file}:3:`)]);
    expect(detail).toMatch(BROKEN[file][1]);
    await until(() => server.log().includes(`${file}:3:`));
  });

  test('lists no helper', async () => {
    const names = (await server.get('/udfs')).json().udfs.map(({ name }) => name);
    const files = [...Object.keys({ ...GOOD, ...BROKEN }), 'where', 'twice', 'script', 'fails'];
    expect(names).toEqual(files.map(nameOf).sort());
  });

  test('gives each file its own import.meta.url', async () => {
    const urls = ['where.ts', '_lib/url.ts'].map((file) => pathToFileURL(join(server.dir, file)).href);
    expect((await run(server, 'where')).json()).toEqual(urls);
  });

  test('refuses two files of one name, and a file that exports no UDF', async () => {
    expect((await run(server, 'twice')).json().detail).toMatch(/same name/);
    expect((await run(server, 'script')).json().detail).toMatch(/export default udf/);
  });

  test('keeps traces and logs from callers', async () => {
    expect((await run(server, 'fails')).text).not.toMatch(/words|fails\.ts/);
    await until(() => /own words[^]*fails\.ts:4:/.test(server.log()));
  });
});

describe('--watch', () => {
  let server;
  beforeAll(async () => {
    server = await startServer({ 'fails.ts': FAILING }, { args: ['--watch'] });
  });
  const save = (files) => writeFiles(server.dir, files);
  const answers = (name, pattern) => until(async () => pattern.test((await run(server, name)).text));

  test('gives callers the trace and the logs', async () => {
    expect((await run(server, 'fails')).json()).toMatchObject({
      location: expect.stringMatching(/^fails\.ts:4:/),
      trace: expect.stringContaining('fails.ts:4:'),
      logs: ['early words', 'own words'],
    });
  });

  test('follows a file that is added, edited, replaced, broken, mended and deleted', async () => {
    save({ 'a.ts': giving("'one'") });
    await answers('a', /^one$/);
    save({ 'a.ts': giving("'two'") });
    await answers('a', /^two$/);
    save({ 'a.ts.tmp': giving("'six'") });
    renameSync(join(server.dir, 'a.ts.tmp'), join(server.dir, 'a.ts'));
    await answers('a', /^six$/);
    save({ 'a.ts': '\nconst = 1;' });
    await answers('a', /a\.ts:2:/);
    save({ 'a.ts': giving("'ten'") });
    await answers('a', /^ten$/);
    rmSync(join(server.dir, 'a.ts'));
    await answers('a', /"status":404/);
  });

  test('follows imports of every kind', async () => {
    const top = "import code from './_code';\nimport text from './_text.txt';";
    save({ '_code.ts': "export default 'a';", '_text.txt': 'b', 'b.ts': giving('code + text', top) });
    await answers('b', /^ab$/);
    save({ '_code.ts': "export default 'c';" });
    await answers('b', /^cb$/);
    save({ '_text.txt': 'd' });
    await answers('b', /^cd$/);
  });

  test.for([
    ['c', './_new/word', '_new/word.ts', "export default 'ok';"],
    ['d', 'later', 'node_modules/later/index.js', "module.exports = 'ok';"],
  ])('reloads %s unasked when its import %s appears', async ([name, specifier, file, source]) => {
    save({ [`${name}.ts`]: giving('word', `import word from '${specifier}';`) });
    await answers(name, /does not load/);
    save({ [file]: source });
    await until(async () => !(await server.get('/udfs')).json().udfs.find((udf) => udf.name === name).error);
    expect((await run(server, name)).text).toBe('ok');
  });

  test('answers a waiting caller once a loop at the top level is mended', async () => {
    save({ 'e.ts': giving('1', "console.log('spinning'); for (;;);") });
    const waiting = run(server, 'e');
    await until(() => server.log().includes('spinning'));
    save({ 'e.ts': giving("'ok'") });
    expect((await waiting).text).toBe('ok');
  });
});
