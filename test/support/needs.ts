import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { afterAll, test } from 'vitest';
import { hasPostgis } from './postgres.js';

export const ROOT = resolve(import.meta.dirname, '../..');
export const DATA = resolve(process.env.TILEFN_TEST_DATA ?? '/nonexistent');
/** Debian's Python, which is the one that has GDAL's bindings. */
export const PYTHON = '/usr/bin/python3';
export const CHROMIUM = '/usr/bin/chromium';

const runs = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;

const NEEDS = {
  chromium: ['Chromium (chromium)', () => existsSync(CHROMIUM)],
  data: ['the public test files (set TILEFN_TEST_DATA)', () => existsSync(join(DATA, 'SOURCES.md'))],
  gdal: ['GDAL (gdal-bin)', () => runs('gdalinfo', '--version')],
  nginx: ['nginx (nginx-light)', () => runs('/usr/sbin/nginx', '-v')],
  openssl: ['openssl', () => runs('openssl', 'version')],
  postgis: ['PostGIS (postgresql-15-postgis-3)', () => hasPostgis],
  redis: ['Redis (redis-server)', () => runs('redis-server', '--version')],
  pygdal: ["GDAL's Python bindings (python3-gdal)", () => runs(PYTHON, '-c', 'import osgeo.gdal')],
};
const present = new Map();

/** Like `test`, but skips when something from outside is missing, or fails under TILEFN_TEST_ALL=1. */
export function testWith(...needs) {
  for (const need of needs) if (!present.has(need)) present.set(need, NEEDS[need][1]());
  const missing = needs.filter((need) => !present.get(need)).map((need) => NEEDS[need][0]);
  if (missing.length === 0) return (name, body, timeout?) => test(name, body, timeout);
  const reason = `needs ${missing.join(' and ')}`;
  return (name) =>
    test(name, (context) => {
      if (process.env.TILEFN_TEST_ALL === '1') throw new Error(reason);
      context.skip(reason);
    });
}

export const dataFile = (path) => join(DATA, path);

export function exec(program, args, options = {}) {
  return execFileSync(program, args.map(String), {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    stdio: 'pipe',
    ...options,
    env: { ...process.env, GDAL_PAM_ENABLED: 'NO', ...options.env },
  });
}

const folders = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    const isText = typeof content === 'string' || ArrayBuffer.isView(content);
    writeFileSync(join(folder, name), isText ? content : JSON.stringify(content));
  }
}

/** A folder with these files, removed when the test file ends. Objects are written as JSON. */
export function tempFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tilefn-')));
  folders.push(folder);
  writeFiles(folder, files);
  return folder;
}
