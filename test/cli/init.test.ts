import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from '../../src/base/settings/load.js';
import { decodeTile } from '../support/mvt.js';
import { exec, ROOT, tempFolder, writeFiles } from '../support/needs.js';
import { CLI, startServer } from '../support/server.js';

const init = (dir) => exec(process.execPath, [CLI, 'init', dir]);

test('a new folder serves tiles at once', async () => {
  const dir = join(tempFolder(), 'my maps/first');
  expect(init(dir)).toContain(`tilefn serve '${dir}' --watch`);
  expect(readdirSync(dir).sort()).toEqual(['.gitignore', 'hello.ts', 'tilefn.yaml', 'tsconfig.json']);
  const server = await startServer(dir);
  const tile = await server.get('/udfs/hello/run/tiles/10/300/400?across=3');
  expect(decodeTile(tile.body).udf).toHaveLength(9);
  expect((await server.get('/udfs/hello.geojson')).json().features).toHaveLength(16);
});

test('the commented settings are the defaults', () => {
  const dir = tempFolder();
  init(dir);
  const defaults = loadSettings({ dir, env: {} });
  const text = readFileSync(join(dir, 'tilefn.yaml'), 'utf8').replace(/^# (?= *\w+:)/gm, '');
  expect(text).toMatch(/^port: /m);
  writeFiles(dir, { 'tilefn.yaml': text });
  expect(loadSettings({ dir, env: {} })).toEqual(defaults);
});

test('editors get types with nothing installed in the folder', () => {
  const dir = tempFolder({
    'typo.ts': `import { udf, z } from 'tilefn';
      import { sep } from 'node:path';
      export default udf({ params: { year: z.number() }, run: ({ params }) => params.yaer + sep });`,
  });
  init(dir);
  const { stdout } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), { cwd: dir, encoding: 'utf8' });
  expect(stdout.match(/.*error.*/g)).toEqual([expect.stringMatching(/^typo\.ts.*'yaer' does not exist/)]);
});

test('nothing is overwritten', () => {
  const mine = { 'hello.ts': 'mine', '.gitignore': 'also mine' };
  const dir = tempFolder(mine);
  expect(init(dir)).toMatch(/Kept .*hello\.ts.*\nCreated .*tilefn\.yaml/);
  for (const [name, text] of Object.entries(mine)) expect(readFileSync(join(dir, name), 'utf8')).toBe(text);
  expect(() => init(join(dir, 'hello.ts'))).toThrow(/cannot be made: a file has that name/);
});
