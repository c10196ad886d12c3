import { existsSync, readdirSync } from 'node:fs';
import { extname, join } from 'node:path';

const EXTENSIONS = ['.ts', '.mts', '.js', '.mjs'];
const NOT_A_UDF = /^[_.]|^node_modules$|\.(d|test|spec|config)\.m?[jt]s$/;

/** The files of each UDF in a folder, by name. More than one file for a name is a mistake to report. */
export function discoverUdfs(dir: string): Map<string, string[]> {
  const found = new Map<string, string[]>();
  const add = (name: string, file: string): void => void found.set(name, [...(found.get(name) ?? []), file]);
  for (const entry of readdirSync(dir, { withFileTypes: true })) {
    if (NOT_A_UDF.test(entry.name)) continue;
    const extension = extname(entry.name);
    if (EXTENSIONS.includes(extension) && !entry.isDirectory()) {
      add(entry.name.slice(0, -extension.length), entry.name);
    } else if (!entry.isFile()) {
      const indexes = EXTENSIONS.map((ending) => `${entry.name}/index${ending}`);
      for (const file of indexes) if (existsSync(join(dir, file))) add(entry.name, file);
    }
  }
  return found;
}
