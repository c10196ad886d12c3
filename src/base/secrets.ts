import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { unescape } from 'node:querystring';
import { parseEnv } from 'node:util';
import { codeOf } from './errors.js';
import { hide } from './mask.js';
import type { Settings } from './settings/schema.js';
import { decodeUnicode } from './unicode.js';

export type SecretPlaces = Pick<Settings, 'dir' | 'secretsDir'>;

const PREFIX = 'TILEFN_SECRET_';
/** Stands for the secret variables among the files that a result was made from. */
export const VARIABLES_FILE = '$TILEFN_SECRET';
const MAX_FILE_BYTES = 2 ** 20;

let variables: Map<string, string> | undefined;

/** A worker gets them by message, so that the programs that it starts do not inherit them. */
export function receiveSecretVariables(received: Map<string, string>): void {
  variables = received;
}

export function secretVariables(): Map<string, string> {
  if (variables) return variables;
  const names = Object.keys(process.env).filter((name) => name.startsWith(PREFIX));
  return (variables = new Map(names.sort().map((name) => [name.slice(PREFIX.length), process.env[name]!])));
}

/** Undefined if there is no such file. */
function textOf(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return undefined;
  if (stats.size > MAX_FILE_BYTES) throw new Error(`${path} is above 1 MB, too large for secrets.`);
  try {
    return decodeUnicode(readFileSync(path));
  } catch (error) {
    throw new Error(`${path} cannot be read (${codeOf(error)}). Let the server's user read it.`, {
      cause: error,
    });
  }
}

/** Kubernetes keeps its own entries, such as `..data`, beside the secrets. */
export const isSecretFileName = (name: string): boolean => /^[^./\\\0][^/\\\0]{0,200}$/.test(name);

export const readSecretFile = (path: string): string | undefined => textOf(path)?.replace(/\r?\n$/, '');

export function readEnvFile(path: string): Map<string, string> {
  // Node 20's parser takes an indented comment, or a line with no `=`, for the start of the next name.
  const parsed = parseEnv(`${textOf(path) ?? ''}\n`.replace(/\r\n?/g, '\n').replace(/^[ \t]+(?=#|$)/gm, ''));
  const named = Object.entries(parsed).map(([name, value]): [string, string] => [
    name
      .split('\n')
      .at(-1)!
      .trim()
      .replace(/^export +/, ''),
    value ?? '',
  ]);
  // Docker Compose reads the same file, so it may hold the server's own variables.
  const own = named.filter(([name]) => name.startsWith(PREFIX) || !name.startsWith('TILEFN_'));
  return new Map(own.map(([name, value]) => [name.replace(PREFIX, ''), value]));
}

const signatures = new Map<string, string>();

function whenChanged(path: string, read: () => void): void {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    const signature = `${stats?.ino} ${stats?.size} ${stats?.ctimeMs}`;
    if (signatures.get(path) !== signature) read();
    signatures.set(path, signature);
  } catch {
    // What cannot be read cannot leak, and the UDF that asks for it is told why.
  }
}

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter(isSecretFileName)
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** Has what the secret files hold now masked. Costs a `stat` for each if none has changed. */
export function hideSecretFiles({ dir, secretsDir }: SecretPlaces): void {
  const envFile = join(dir, '.env');
  whenChanged(envFile, () => readEnvFile(envFile).forEach(hide));
  for (const path of secretsDir ? filesIn(secretsDir) : [])
    whenChanged(path, () => hide(readSecretFile(path)));
}

export function hideSecretsOf(settings: Settings): void {
  const password = settings.redisUrl && new URL(settings.redisUrl).password;
  [settings.adminToken, password, password && unescape(password)].forEach(hide);
  secretVariables().forEach(hide);
  hideSecretFiles(settings);
}
