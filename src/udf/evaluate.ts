import { createRequire } from 'node:module';
import { join } from 'node:path';
import { hint } from '../base/suggest.js';
import type { Bundle } from './bundle.js';
import { definedAt, NOT_EXPORTED, type Udf } from './define.js';
import { type Manifest, manifestOf } from './manifest.js';
import { scriptName } from './trace.js';

const AsyncFunction = (async () => {}).constructor as FunctionConstructor;

function checkImports(module: object, url: string, names: string[]): object {
  const missing = names.find((name) => !(name in module));
  if (missing === undefined) return module;
  const from =
    /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(url)?.[1] ?? (url.startsWith('file:') ? 'tilefn' : url);
  throw new SyntaxError(`${from} has no export "${missing}". ${hint(missing, Object.keys(module))}`);
}

/** Runs a bundle's top level, and checks what it exports. */
export async function evaluate(
  bundle: Bundle,
  dir: string,
): Promise<{ definition: Udf; manifest: Manifest }> {
  const body = `'use strict';\n${bundle.code}\n//# sourceURL=${scriptName(bundle)}`;
  const load = new AsyncFunction('__checkImports', 'require', body);
  const definition = (await load(checkImports, createRequire(join(dir, bundle.file)))) as Udf;
  const stack = definedAt(definition);
  if (stack === undefined) throw new TypeError(NOT_EXPORTED);
  try {
    return { definition, manifest: manifestOf(definition) };
  } catch (error) {
    throw Object.assign(error as Error, { stack });
  }
}
