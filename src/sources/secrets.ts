import { join, relative } from 'node:path';
import { hide } from '../base/mask.js';
import {
  isSecretFileName,
  readEnvFile,
  readSecretFile,
  type SecretPlaces,
  secretVariables,
  VARIABLES_FILE,
} from '../base/secrets.js';
import { fingerprintOf } from './fingerprint.js';
import { activeScope, type Secrets, secretsObjects } from './scope.js';

const PLACEHOLDER = '[secrets]';
/** What `await`, `JSON.stringify` and `String` look for in any object. */
const PROTOCOL = new Map<string | symbol, unknown>([
  ['then', undefined],
  ['constructor', undefined],
  ['toJSON', () => PLACEHOLDER],
  ['toString', () => PLACEHOLDER],
  [Symbol.toPrimitive, () => PLACEHOLDER],
]);

function missing(name: string, { secretsDir }: SecretPlaces): Error {
  const mounted = secretsDir ? `, put a file ${name} in secretsDir` : '';
  return new Error(
    `There is no secret ${name}. Set the variable TILEFN_SECRET_${name}${mounted}, or add ${name}=… to .env in the UDF folder.`,
  );
}

/** Each place that is looked at counts as read, so that a change there renews results and `setup`. */
function lookUp(name: string, { dir, secretsDir }: SecretPlaces): string | undefined {
  const tracked = (path: string): string => {
    const [files, key] = [activeScope()?.files, relative(dir, path)];
    if (files && !files.has(key)) files.set(key, fingerprintOf(path));
    return path;
  };
  tracked(join(dir, VARIABLES_FILE));
  let value = secretVariables().get(name);
  if (secretsDir && isSecretFileName(name)) value ??= readSecretFile(tracked(join(secretsDir, name)));
  value ??= readEnvFile(tracked(join(dir, '.env'))).get(name);
  hide(value);
  return value;
}

/** It has no keys to list, so that logging, copying or returning it reveals nothing. */
export function secretsIn(places: SecretPlaces): Secrets {
  const secrets = new Proxy(Object.freeze(Object.create(null)) as Secrets, {
    has: (_target, name) => typeof name === 'string' && lookUp(name, places) !== undefined,
    get(_target, name) {
      if (typeof name === 'symbol' || PROTOCOL.has(name)) return PROTOCOL.get(name);
      const value = lookUp(name, places);
      if (value === undefined) throw missing(name, places);
      return value;
    },
  });
  secretsObjects.add(secrets);
  return secrets;
}
