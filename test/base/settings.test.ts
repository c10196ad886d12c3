import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadSettings } from '../../src/base/settings/load.js';
import { settingPaths, variableName } from '../../src/base/settings/schema.js';
import { ROOT, tempFolder } from '../support/needs.js';

const load = (file, env = {}, overrides = {}) =>
  loadSettings({ dir: tempFolder({ 'tilefn.yaml': file }), env, overrides });

const SAMPLE = join(ROOT, 'config/tilefn.yaml');

test('the sample names every setting, and only those', () => {
  // Settings with no fixed default are commented out in it.
  const text = readFileSync(SAMPLE, 'utf8').replace(/^( *)# (?=[a-z]\w*: )/gm, '$1');
  const pathsOf = (value, path) =>
    value.constructor === Object && path[0] !== 'catalogs'
      ? Object.entries(value).flatMap(([name, inner]) => pathsOf(inner, [...path, name]))
      : [path];
  expect(pathsOf(parse(text), []).sort()).toEqual(settingPaths().sort());
  expect(load(text, { TILEFN_SECRETS_DIR: tempFolder() }).trustProxy).toEqual(['loopback', '10.0.0.0/8']);
});

test('the values in the sample are the defaults', () => {
  const dir = tempFolder();
  expect(loadSettings({ dir, config: SAMPLE, env: {} })).toEqual(loadSettings({ dir, env: {} }));
});

test('each setting has a variable of its own', () => {
  expect(variableName(['cache', 'browserMaxAge'])).toBe('TILEFN_CACHE_BROWSER_MAX_AGE');
  expect(new Set(settingPaths().map(variableName)).size).toBe(settingPaths().length);
});

test('flags win over variables, those over the file, and that over defaults, within a group too', () => {
  const settings = load(
    'port: 1\ncache: { maxAge: 1h, browserMaxAge: 1h, memorySize: 1kB }',
    { TILEFN_PORT: '2', TILEFN_CACHE_MAX_AGE: '2m', TILEFN_CACHE_BROWSER_MAX_AGE: '2m' },
    { port: '0', cache: { maxAge: 0 } },
  );
  expect(settings.port).toBe(0);
  expect(settings.cache).toEqual({ maxAge: 0, browserMaxAge: 120, memorySize: 1024, diskSize: 2 ** 30 });
});

test('empty values leave the lower ones in force', () => {
  const settings = load('port: 1\ncache:\n  # maxAge: 1h\n', { TILEFN_PORT: '' }, { port: undefined });
  expect([settings.port, settings.cache.maxAge]).toEqual([1, 90 * 86_400]);
});

test('a misspelt variable is refused, and the variables of others are left alone', () => {
  expect(() => load('', { TILEFN_ACESS: 'token' })).toThrow('Did you mean TILEFN_ACCESS?');
  expect(() => load('', { TILEFN_CACHE_MAXAGE: '1h' })).toThrow('Did you mean TILEFN_CACHE_MAX_AGE?');
  const others = { TILEFN_SERVICE_HOST: '10.0.0.1', TILEFN_URL: 'x', TILEFN_SECRET_DIR: 'x', ACESS: 'x' };
  expect(load('', others).access).toBe('public');
});

test('the variable that Kubernetes sets for a service named tilefn is not taken for the port', () => {
  expect(load('', { TILEFN_PORT: 'tcp://10.0.0.11:80' }).port).toBe(8080);
});

test.each([
  ['TILEFN_WATCH', 'off', { watch: false }],
  ['TILEFN_WATCH', '1', { watch: true }],
  ['TILEFN_SOURCES_ALLOW', '/a, /b c,', { sources: { allow: ['/a', '/b c'] } }],
  ['TILEFN_TRUST_PROXY', '1', { trustProxy: 1 }],
  ['TILEFN_TRUST_PROXY', 'false', { trustProxy: false }],
  ['TILEFN_TRUST_PROXY', 'loopback,10.0.0.0/8', { trustProxy: ['loopback', '10.0.0.0/8'] }],
  ['TILEFN_PUBLIC_URL', 'https://example.com/maps/', { publicUrl: 'https://example.com/maps' }],
  ['TILEFN_STATE_DIR', '/state', { stateDir: '/state' }],
])('%s=%s is converted', (name, text, expected) => {
  expect(load('', { [name]: text })).toMatchObject(expected);
});

test('a file reads the same as Windows saves it', () => {
  const text = '\uFEFFport: 1\r\nlog:\r\n  level: warn\r\n';
  for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le')]) {
    expect(load(bytes)).toMatchObject({ port: 1, log: { level: 'warn' } });
  }
});

test('a chosen file replaces the folder’s, and must exist', () => {
  const dir = tempFolder({ 'tilefn.yml': 'port: 1\nwatch: true', 'other.yaml': 'port: 2' });
  const using = (name) => loadSettings({ dir, config: name && join(dir, name), env: {} });
  expect(using(undefined)).toMatchObject({ port: 1, stateDir: join(dir, '.tilefn') });
  expect(using('other.yaml')).toMatchObject({ port: 2, watch: false });
  expect(() => using('gone.yaml')).toThrow(/gone\.yaml cannot be read: it does not exist/);
});

test.each([
  ['prot: 1', /prot in .*tilefn\.yaml is not a setting\. Did you mean "port"/],
  ['cache: { max_age: 1h }', /cache\.max_age in .* Did you mean "maxAge"/],
  ['maxAge: 1h', 'Write it as cache: { maxAge: … }'],
  ['cache.maxAge: 1h', 'Write it as cache: { maxAge: … }'],
  ['__proto__: { port: 1 }', /__proto__ .*is not a setting/],
  ['port: 70000', /port in .*: must be a whole number from 0 to 65535/],
  ['timeout: 0', /timeout in .*: must be above 0/],
  ['cache: { maxAge: 1M }', /cache\.maxAge in .*such as 30s.*not "1M"/],
  ['publicUrl: example.com', /publicUrl in .*http:\/\//],
  ['log: { level: loud }', /log\.level in .*debug/],
  ['cache: false', /cache in .* is a group of settings.*maxAge/],
  ['port: -1\nwatch: maybe', /port in .*\nwatch in /],
  ['port: 1\nport: 2', /cannot be read.*line 2/],
  ['- port', /must hold settings as "name: value" lines/],
])('%j is refused', (file, message) => {
  expect(() => load(file)).toThrow(message);
});

test('a bad value is blamed on the place that it came from', () => {
  expect(() => load('workers: 2', { TILEFN_WORKERS: 'many' })).toThrow(/^TILEFN_WORKERS: must be a whole/);
  expect(() => load('log: debug', { TILEFN_LOG_FORMAT: 'json' })).toThrow(
    /^log in .*tilefn\.yaml is a group/,
  );
});

test('a missing folder points to init', () => {
  expect(() => loadSettings({ dir: join(tempFolder(), 'maps') })).toThrow(/not a folder.*tilefn init/);
});
