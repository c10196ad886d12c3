// What programs may rely on, as found in the build. Run by itself, it records that in test/surface/.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { parse } from 'yaml';
import { settingPaths, settingsSchema, variableName } from '../dist/base/settings/schema.js';
import { program } from '../dist/cli/program.js';
import * as library from '../dist/index.js';
import { RAMP_NAMES } from '../dist/raster/ramps.js';
import { PUBLIC_FORMATS } from '../dist/udf/format-choice.js';
import { FORMATS } from '../dist/udf/formats.js';
import { rasterFileUdf } from '../dist/udf/ready/raster.js';
import { vectorFileUdf } from '../dist/udf/ready/vector.js';

const ROOT = resolve(import.meta.dirname, '..');
export const NAMES_FILE = join(ROOT, 'test/surface/names.txt');
export const TYPES_FILE = join(ROOT, 'test/surface/types.txt');

function commandLines(command, path = 'tilefn') {
  const argumentOf = (it) =>
    `${it.required ? '<' : '['}${it.name()}${it.variadic ? '...' : ''}${it.required ? '>' : ']'}`;
  return [
    `command ${[path, ...command.registeredArguments.map(argumentOf)].join(' ')}`,
    ...command.options.map(({ flags }) => `flag ${path} ${flags.replace(/<.*>/, '<value>')}`),
    ...command.commands.flatMap((inner) => commandLines(inner, `${path} ${inner.name()}`)),
  ];
}

function settingLines() {
  const defaults = { ...settingsSchema.parse({}), workers: undefined };
  return settingPaths().map((path) => {
    const value = JSON.stringify(path.reduce((group, name) => group[name], defaults));
    return `setting ${path.join('.')} ${variableName(path)}${value ? ` = ${value}` : ''}`;
  });
}

/** The fields of a schema, and of the objects inside it. */
function fieldsOf({ properties = {}, items, allOf = [], oneOf = [], anyOf = [] }, path) {
  return [
    ...Object.entries(properties).flatMap(([name, it]) => [
      `${path}.${name}`,
      ...fieldsOf(it, `${path}.${name}`),
    ]),
    ...[items ?? [], allOf, oneOf, anyOf].flat().flatMap((inner) => fieldsOf(inner, path)),
  ];
}

/** From openapi.yaml, which another test holds to the real routes and answers. */
function httpLines() {
  const { paths, components } = parse(readFileSync(join(ROOT, 'openapi.yaml'), 'utf8'), {
    maxAliasCount: -1,
  });
  const follow = (node) =>
    node.$ref
      ?.split('/')
      .slice(2)
      .reduce((group, name) => group[name], components) ?? node;
  const bodyFields = (body, path) => fieldsOf(body.content?.['application/json']?.schema ?? {}, path);
  const routes = Object.entries(paths).flatMap(([path, { parameters = [], ...methods }]) =>
    Object.entries(methods).flatMap(([method, operation]) => {
      const route = `${method.toUpperCase()} ${path}`;
      const query = [...parameters, ...(operation.parameters ?? [])]
        .map(follow)
        .filter((it) => it.in === 'query');
      const body = bodyFields(follow(operation.requestBody ?? {}), `field ${route} body`);
      return [
        `route ${route} ${operation.operationId}`,
        ...query.map(({ name }) => `query ${route} ${name}`),
        ...body,
      ];
    }),
  );
  const responses = Object.entries(components.responses);
  return [
    ...routes,
    ...responses.flatMap(([, { headers = {} }]) => Object.keys(headers).map((name) => `header ${name}`)),
    ...responses.flatMap(([name, response]) => bodyFields(response, `field ${name}`)),
    ...Object.entries(components.schemas).flatMap(([name, schema]) => fieldsOf(schema, `field ${name}`)),
  ];
}

/** For names that no table lists. */
function quotedIn(folder, pattern) {
  const files = readdirSync(join(ROOT, 'dist', folder), { recursive: true }).filter((name) =>
    name.endsWith('.js'),
  );
  const text = files.map((name) => readFileSync(join(ROOT, 'dist', folder, name), 'utf8')).join();
  return Array.from(text.matchAll(pattern), ([, name]) => name);
}

/** One line for each export, command, flag, setting, route, format and so on. */
export function currentNames() {
  const labelled = (label, names) => names.map((name) => `${label} ${name}`);
  const lines = [
    ...labelled('export', Object.keys(library)),
    ...commandLines(program),
    ...settingLines(),
    ...httpLines(),
    ...PUBLIC_FORMATS.flatMap((name) =>
      [name, ...(FORMATS[name].aliases ?? [])].map((it) => `format ${it} ${FORMATS[name].contentType}`),
    ),
    ...labelled('param of a raster file', Object.keys(rasterFileUdf('').params)),
    ...labelled('param of a vector file', Object.keys(vectorFileUdf('').params)),
    ...labelled('ramp', RAMP_NAMES),
    ...labelled('sql', quotedIn('sources/sql', /'(h3_\w+)'/g)),
    ...labelled(
      'metric',
      ['engine', 'http'].flatMap((folder) => quotedIn(folder, /family\('(\w+)'/g)),
    ),
  ];
  return [...new Set(lines)].sort();
}

/** Every type that the package's entry reaches. One with no doc comment is marked `(undocumented)`. */
export function currentTypes() {
  const folder = mkdtempSync(join(tmpdir(), 'tilefn-surface-'));
  const silent = { default: { logLevel: 'none' } };
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    strict: true,
    skipLibCheck: true,
  };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(ROOT, 'package.json'),
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: join(ROOT, 'dist/index.d.ts'),
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions } },
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: 'types',
        reportFolder: folder,
        reportTempFolder: join(folder, 'new'),
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: silent,
        tsdocMessageReporting: silent,
      },
    },
  });
  const errors = [];
  const messageCallback = (message) => {
    if (message.logLevel === 'error') errors.push(message.formatMessageWithLocation(ROOT));
    message.handled = true;
  };
  try {
    Extractor.invoke(config, { localBuild: true, messageCallback });
    if (errors.length > 0) throw new Error(errors.join('\n'));
    const [, code] = /```ts\n\n([^]*)\n\/\/ \(No @packageDocumentation/.exec(
      readFileSync(join(folder, 'types.api.md'), 'utf8'),
    );
    return code.replaceAll('// @public\n', '');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const recordedNames = () => readFileSync(NAMES_FILE, 'utf8').split('\n').filter(Boolean);

if (process.argv[1] === import.meta.filename) {
  // Names are only added, so that one which has gone keeps failing the test.
  writeFileSync(NAMES_FILE, `${[...new Set([...recordedNames(), ...currentNames()])].sort().join('\n')}\n`);
  writeFileSync(TYPES_FILE, currentTypes());
}
