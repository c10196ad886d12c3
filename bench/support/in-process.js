import { hash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import '../../dist/library.js';
import { currentScope, runInScope } from '../../dist/sources/scope.js';
import { bundleUdf } from '../../dist/udf/bundle.js';
import { Instance } from '../../dist/udf/instance.js';
import { invoke } from '../../dist/udf/invoke.js';
import { WORK, workFile } from './data.js';

/** Calls a UDF as a worker does, from params to bytes, but in this process and with no cache. */
export async function caller(source) {
  const name = `udf-${hash('sha1', source).slice(0, 12)}`;
  const file = `${name}.ts`;
  workFile(file, () => source);
  const dir = realpathSync(WORK);
  const newScope = () => ({ ...currentScope(), dir, files: new Map(), extents: [] });
  const instance = new Instance(
    await bundleUdf(dir, { name, file }, new Map()),
    newScope(),
    Promise.resolve(),
  );
  await instance.load();
  return async (tile, format) => {
    const call = { place: { tile, scale: 1 }, params: {}, formats: format, isOutside: false };
    return (await runInScope(newScope(), () => invoke(instance, call, Infinity))).output;
  };
}
