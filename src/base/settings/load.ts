import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { z } from 'zod';
import { codeOf, messageOf } from '../errors.js';
import { lazyPackage } from '../lazy.js';
import { hideSecretsOf } from '../secrets.js';
import { closestName, hint } from '../suggest.js';
import { decodeUnicode } from '../unicode.js';
import { pathsOf } from './catalogs.js';
import { settingPaths, type Settings, type SettingsInput, settingsSchema, variableName } from './schema.js';

type Values = Record<string, unknown>;

/** One place that settings come from, and what it calls a setting in messages. */
interface Layer {
  values: Values;
  label(path: string[]): string;
}

const yaml = lazyPackage<typeof import('yaml')>('yaml');

const isGroup = (value: unknown): value is Values =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** An empty value, such as a key whose entries are all commented out, leaves the lower one in force. */
function merge(lower: Values, higher: Values): Values {
  const merged = new Map(Object.entries(lower));
  for (const [name, value] of Object.entries(higher)) {
    const below = merged.get(name);
    if (!isGroup(value)) {
      if (value != null) merged.set(name, value);
    } else if (below === undefined || isGroup(below)) {
      // Otherwise a plain value stands where a group belongs, and stays so that it is reported.
      merged.set(name, merge(below ?? {}, value));
    }
  }
  return Object.fromEntries(merged);
}

function fileLayer(dir: string, chosen: string | undefined): Layer {
  const path = chosen ?? ['tilefn.yaml', 'tilefn.yml'].map((name) => join(dir, name)).find(existsSync);
  const label = (setting: string[]): string => `${setting.join('.')} in ${path}`;
  if (path === undefined) return { values: {}, label };
  let values: unknown;
  try {
    values = yaml().parse(decodeUnicode(readFileSync(path))) ?? {};
  } catch (error) {
    const why = codeOf(error) === 'ENOENT' ? 'it does not exist' : messageOf(error);
    throw new Error(`The settings file ${path} cannot be read: ${why}`);
  }
  if (!isGroup(values)) throw new Error(`${path} must hold settings as "name: value" lines.`);
  return { values, label };
}

/** Kubernetes sets TILEFN_PORT=tcp://… in every pod beside a service named tilefn. */
const isSet = (text: string | undefined): text is string => !!text && !text.startsWith('tcp://');

/** Others may use the prefix too, so only a plain misspelling is refused. It could leave a server open. */
function refuseMisspeltVariables(env: NodeJS.ProcessEnv): void {
  const known = settingPaths().map((path) => variableName(path).replace('TILEFN_', ''));
  for (const [variable, text] of Object.entries(env)) {
    const [, name] = /^TILEFN_(?!SECRET_)(.+)/.exec(variable) ?? [];
    if (name === undefined || known.includes(name) || !isSet(text)) continue;
    const meant = closestName(name, known);
    if (meant && !isSet(env[`TILEFN_${meant}`]))
      throw new Error(`${variable} is not a setting. Did you mean TILEFN_${meant}?`);
  }
}

function variablesLayer(env: NodeJS.ProcessEnv): Layer {
  refuseMisspeltVariables(env);
  const nested = settingPaths().flatMap((path) => {
    const text = env[variableName(path)];
    if (!isSet(text)) return [];
    return [path.reduceRight<unknown>((value, name) => ({ [name]: value }), text) as Values];
  });
  return { values: (nested as Values[]).reduce(merge, {}), label: variableName };
}

function unknownSetting(path: string[]): string {
  const all = settingPaths();
  const depth = path.length - 1;
  const siblings = all.filter((known) => path.slice(0, depth).every((name, at) => known[at] === name));
  const names = new Set(siblings.map((known) => known[depth]));
  const elsewhere = all.find((known) => known.at(-1) === path[depth] || known.join('.') === path[depth]);
  return elsewhere && !closestName(path[depth], names)
    ? `is not a setting. Write it as ${elsewhere.reduceRight((inner, name) => `${name}: ${inner === '…' ? inner : `{ ${inner} }`}`, '…')}`
    : `is not a setting. ${hint(path[depth], names)}`;
}

function explain(issue: z.core.$ZodIssue, layers: Layer[]): string[] {
  const name = (path: string[]): string => {
    const valueIn = ({ values }: Layer): unknown =>
      path.reduce<unknown>((group, key) => (group as Values | undefined)?.[key], values);
    const setters = layers.filter((layer) => valueIn(layer) != null);
    const culprit = setters.findLast((layer) => !isGroup(valueIn(layer))) ?? setters.at(-1);
    return culprit?.label(path) ?? path.join('.');
  };
  const path = issue.path.map(String);
  if (issue.code === 'invalid_type' && issue.expected === 'object') {
    const members = settingPaths().flatMap(([group, member]) => (group === path[0] ? member : []));
    return [`${name(path)} is a group of settings. Under it, set any of: ${members.join(', ')}.`];
  }
  if (issue.code !== 'unrecognized_keys') return [`${name(path)}: ${issue.message}`];
  return issue.keys.map((key) => `${name([...path, key])} ${unknownSetting([...path, key])}`);
}

function secretsFolder(root: string, given: string): string {
  const path = resolve(root, given);
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`secretsDir: ${path} is not a folder. Mount it, or remove the setting.`);
  if (join(root, '/').startsWith(join(realpathSync(path), '/')))
    throw new Error(`secretsDir: ${path} holds the UDF folder. Give secrets a folder of their own.`);
  return path;
}

export interface SettingsSources {
  dir?: string;
  /** A settings file in place of the folder's `tilefn.yaml`. */
  config?: string;
  /** Flags, or the options of `createTileServer`. */
  overrides?: SettingsInput;
  env?: NodeJS.ProcessEnv;
}

/** Overrides win over variables, those over the file, and that over the defaults. */
export function loadSettings({
  dir = '.',
  config,
  overrides = {},
  env = process.env,
}: SettingsSources): Settings {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) {
    throw new Error(`${dir} is not a folder. Make one with a first UDF in it: tilefn init ${dir}`);
  }
  const layers: Layer[] = [
    fileLayer(dir, config),
    variablesLayer(env),
    { values: overrides, label: (path) => path.join('.') },
  ];
  const parsed = settingsSchema.safeParse(layers.map((layer) => layer.values).reduce(merge, {}));
  if (!parsed.success)
    throw new Error(parsed.error.issues.flatMap((issue) => explain(issue, layers)).join('\n'));
  const root = realpathSync(dir);
  const settings: Settings = { ...parsed.data, dir: root, stateDir: resolve(root, parsed.data.stateDir) };
  if (settings.secretsDir) settings.secretsDir = secretsFolder(root, settings.secretsDir);
  const allow = [...settings.sources.allow, ...Object.values(settings.catalogs ?? {}).flatMap(pathsOf)];
  settings.sources = { ...settings.sources, allow };
  hideSecretsOf(settings);
  return settings;
}
