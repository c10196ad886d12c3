import { hash } from 'node:crypto';
import { VERSION } from '../base/package.js';
import type { Bundle } from '../udf/bundle.js';

/** tilefn's own work that runs as UDFs, so that it uses every worker. No route leads to them. */
export const STEP_NAMES = ['tilefn:ingest-h3'];

export function stepBundle(name: string): Bundle {
  const file = `jobs/steps/${name.slice(name.indexOf(':') + 1)}.js`;
  return {
    name,
    file,
    hash: hash('sha256', `${VERSION} ${name}`, 'base64url').slice(0, 22),
    code: `return (await import(${JSON.stringify(new URL(`../${file}`, import.meta.url).href)})).default;`,
    sourceMap: '{"version":3,"sources":[],"names":[],"mappings":""}',
  };
}
