import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { BuildFailure, Loader, Plugin } from 'esbuild';
import { resolve as resolveImport } from 'import-meta-resolve';
import { codeOf, messageOf, TilefnError } from '../base/errors.js';
import { lazyPackage } from '../base/lazy.js';
import { decodeUnicode } from '../base/unicode.js';
import { fingerprintOf } from '../sources/fingerprint.js';
import { toFunctionBody } from './function-body.js';
import { annotateCacheCalls } from './memo/annotate.js';

const esbuild = lazyPackage<typeof import('esbuild')>('esbuild');

/** A UDF and its local imports as one piece of JavaScript, which workers evaluate. */
export interface Bundle {
  name: string;
  /** The entry, from the UDF folder. */
  file: string;
  /** Of the source files' paths and contents. */
  hash: string;
  code: string;
  sourceMap: string;
}

const LIBRARY_URL = new URL('../library.js', import.meta.url).href;

const LOADERS: Record<string, Loader> = {
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
  '.jsx': 'jsx',
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
  '.json': 'json',
  '.geojson': 'json',
  '.txt': 'text',
};

/** Packages stay outside the bundle, and are found from the importing file as Node finds them. */
const packages: Plugin = {
  name: 'packages',
  setup(build) {
    build.onResolve({ filter: /^[^.#]/ }, ({ path, importer, kind }) => {
      if (isAbsolute(path)) return undefined;
      if (kind === 'require-call')
        return { path: path === 'tilefn' ? fileURLToPath(LIBRARY_URL) : path, external: true };
      try {
        const url = path === 'tilefn' ? LIBRARY_URL : resolveImport(path, pathToFileURL(importer).href);
        return { path: url, external: true };
      } catch (error) {
        if (kind === 'dynamic-import') return { path, external: true };
        const missing = codeOf(error) === 'ERR_MODULE_NOT_FOUND';
        const advice = path === 'zod' ? "Import z from 'tilefn'" : 'Run npm install for it in the UDF folder';
        return {
          errors: [
            { text: missing ? `The package "${path}" is not installed. ${advice}.` : messageOf(error) },
          ],
        };
      }
    });
  },
};

/** Once files are joined, each would otherwise lose its own location. */
async function withOwnLocation(path: string, source: string, loader: Loader): Promise<string> {
  const [url, filename, folder] = [pathToFileURL(path).href, path, dirname(path)].map((text) =>
    JSON.stringify(text),
  );
  const define = {
    'import.meta.url': url,
    'import.meta.filename': filename,
    'import.meta.dirname': folder,
    __filename: filename,
    __dirname: folder,
  };
  // A source map names its files by URL, in which # and % mean something.
  const sourcefile = encodeURIComponent(basename(path));
  return (await esbuild().transform(source, { loader, define, sourcefile, sourcemap: 'inline' })).code;
}

/** Reads the sources itself, so that the hash is of exactly what was compiled. */
function localFiles(sources: Map<string, string>, inputs: Map<string, string>, locates: boolean): Plugin {
  return {
    name: 'local files',
    setup(build) {
      build.onLoad({ filter: /./, namespace: 'file' }, async ({ path }) => {
        inputs.set(path, fingerprintOf(path));
        const loader = LOADERS[extname(path)];
        if (!loader) return undefined;
        const contents = decodeUnicode(readFileSync(path));
        sources.set(path, contents);
        if (!locates || !/^[jt]sx?$/.test(loader) || !/import\.meta|__dirname|__filename/.test(contents))
          return { contents, loader };
        return { contents: await withOwnLocation(path, contents, loader), loader };
      });
    },
  };
}

/** Notes the folders in which a missing import could appear. A folder's fingerprint is of its names. */
function importFolders(dir: string, inputs: Map<string, string>): Plugin {
  return {
    name: 'import folders',
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path, resolveDir }) => {
        const isLocal = path.startsWith('.') || isAbsolute(path);
        const target = isLocal ? resolve(resolveDir, path) : join(dir, 'node_modules', path);
        for (const place of [dirname(target), target]) inputs.set(place, fingerprintOf(place));
        return undefined;
      });
    },
  };
}

function buildError(error: unknown, file: string): TilefnError {
  const [first] = (error as Partial<BuildFailure>).errors ?? [];
  const at = first?.location;
  const location = at ? `${at.file}:${at.line}:${at.column + 1}` : file;
  const trace = at ? `${at.lineText.slice(0, 200)}\n${' '.repeat(Math.min(200, at.column))}^` : undefined;
  return new TilefnError('udf-failed', first?.text ?? messageOf(error), { location, trace });
}

let building = 0;
let stopTimer: NodeJS.Timeout | undefined;

/** esbuild works in a process of its own, which is not worth its memory between edits. */
async function withCompiler<T>(work: () => Promise<T>): Promise<T> {
  building++;
  clearTimeout(stopTimer);
  try {
    return await work();
  } finally {
    if (--building === 0) stopTimer = setTimeout(() => void esbuild().stop(), 200).unref();
  }
}

/** `inputs` is filled with the fingerprint of each file that was read, also when the build fails. */
export async function bundleUdf(
  dir: string,
  { name, file }: Pick<Bundle, 'name' | 'file'>,
  inputs: Map<string, string>,
): Promise<Bundle> {
  const sources = new Map<string, string>();
  const build = (plugins: Plugin[]) =>
    withCompiler(() =>
      esbuild().build({
        absWorkingDir: dir,
        entryPoints: [`./${file}`],
        outfile: 'udf.js',
        write: false,
        bundle: true,
        format: 'esm',
        platform: 'node',
        target: 'node20',
        sourcemap: 'external',
        sourcesContent: false,
        // A tsconfig.json that happens to lie above the folder must not change what runs.
        tsconfigRaw: {},
        define: { 'import.meta': '{}' },
        // Node runs an import for its effects, whatever a package.json says of them.
        ignoreAnnotations: true,
        logLevel: 'silent',
        plugins,
      }),
    );
  try {
    const { outputFiles } = await build([packages, localFiles(sources, inputs, true)]).catch(
      async (error: unknown) => {
        // Again on the files as they are written, since `withOwnLocation` moves their lines.
        await build([importFolders(dir, inputs), packages, localFiles(sources, inputs, false)]);
        throw error;
      },
    );
    const text = (ending: string): string => outputFiles.find(({ path }) => path.endsWith(ending))!.text;
    const named = [...sources].map(
      ([path, source]) => `${relative(dir, path).replaceAll(sep, '/')}\0${source}\0`,
    );
    const hash = createHash('sha256').update(named.sort().join('')).digest('base64url').slice(0, 22);
    const code = toFunctionBody(annotateCacheCalls(text('.js'), LIBRARY_URL));
    return { name, file, hash, code, sourceMap: text('.map') };
  } catch (error) {
    throw buildError(error, file);
  }
}
