import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { extname, join, parse, resolve } from 'node:path';

const isUrl = (path: string): boolean => /^(https?|s3):\/\//.test(path);
const withoutQuery = (path: string): string => (isUrl(path) ? decodeURI(new URL(path).pathname) : path);

/** Whether the arguments of `serve` name data files rather than one folder. */
export function areDataFiles(paths: string[]): boolean {
  if (paths.length !== 1) return paths.length > 1;
  const stats = statSync(paths[0], { throwIfNoEntry: false });
  return isUrl(paths[0]) || (stats ? stats.isFile() : extname(paths[0]) !== '');
}

function check(path: string): void {
  if (isUrl(path)) return;
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new Error(`${path} does not exist.`);
  if (stats.isDirectory())
    throw new Error(`${path} is a folder. Give one folder of UDFs, or only data files.`);
  if (/\.m?[jt]s$/.test(path))
    throw new Error(`${path} is a UDF. Give its folder: tilefn serve ${parse(path).dir || '.'}`);
}

/** The file's name without its extension, or with it if another file has the same. */
function namesOf(paths: string[]): string[] {
  const tidy = (text: string): string =>
    text.replace(/[^\p{L}\p{N}_-]+/gu, '-').replace(/^[_-]+|-+$/g, '') || 'data';
  const parts = paths.map((path) => parse(withoutQuery(path)));
  const stems = parts.map(({ name }) => tidy(name));
  const taken = new Set<string>();
  return stems.map((stem, at) => {
    const base = stems.indexOf(stem) === stems.lastIndexOf(stem) ? stem : tidy(parts[at].base);
    let name = base;
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = `${base}-${count}`;
    taken.add(name.toLowerCase());
    return name;
  });
}

function sourceFor(path: string): string {
  const kind = /\.(tiff?|geotiff|gtiff|cog)$/i.test(withoutQuery(path)) ? 'raster' : 'vector';
  const module = JSON.stringify(new URL(`../udf/ready/${kind}.js`, import.meta.url).href);
  const location = JSON.stringify(isUrl(path) ? path : resolve(path));
  return `import { ${kind}FileUdf } from ${module};\nexport default ${kind}FileUdf(${location});\n`;
}

/** Makes a folder with a UDF for each file, which lasts as long as this process. */
export function folderForFiles(paths: string[]): string {
  paths.forEach(check);
  const dir = mkdtempSync(join(tmpdir(), 'tilefn-files-'));
  process.on('exit', () => rmSync(dir, { recursive: true, force: true }));
  namesOf(paths).forEach((name, at) => writeFileSync(join(dir, `${name}.js`), sourceFor(paths[at])));
  return dir;
}
