import { existsSync, statSync } from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { discoverUdfs } from '../udf/discover.js';
import { paramsOf } from '../udf/params.js';

export function parseParams(pairs: string[]): Map<string, unknown> {
  return paramsOf(
    pairs.map((pair) => {
      const at = pair.indexOf('=');
      if (at < 1) throw new Error(`Write a param as name=value, not "${pair}".`);
      return [pair.slice(0, at), pair.slice(at + 1)];
    }),
  );
}

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

/** For the mistakes that "there is no such UDF" would not explain. */
function checkName(name: string, dir = '.'): void {
  const known = isFolder(dir) ? discoverUdfs(dir) : undefined;
  if (!known || known.has(name)) return;
  if (existsSync(name) && !isFolder(name)) {
    const reader = /\.tiff?$/i.test(name) ? 'readRaster' : 'readVector';
    throw new Error(
      `${name} is a data file, which only serve takes. Name a UDF that reads it with ${reader}.`,
    );
  }
  if (known.size === 0)
    throw new Error(`There are no UDFs in ${resolve(dir)}. Give their folder with --dir.`);
}

/** A UDF's name and folder. Shell completion gives a path, which stands for both. */
export function locate(target: string, dir: string | undefined): { name: string; dir: string | undefined } {
  if (!/\.m?[jt]s$/.test(target)) {
    checkName(target, dir);
    return { name: target, dir };
  }
  const file = resolve(existsSync(target) ? '.' : (dir ?? '.'), target);
  const stem = file.slice(0, -extname(file).length);
  const udf = basename(stem) === 'index' ? dirname(stem) : stem;
  return { name: basename(udf), dir: dirname(udf) };
}
