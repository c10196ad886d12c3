import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { codeOf, messageOf } from '../base/errors.js';
import { packageFile } from '../base/package.js';
import { isInside } from '../sources/allow.js';

const FIRST_UDF = `import { udf, z } from 'tilefn';

// This file is served as /udfs/hello. To read a file of your own, import readVector and write:
//   run: ({ area }) => readVector('data/places.geojson', { area }),
export default udf({
  description: 'A grid of points over each tile.',
  params: { across: z.number().int().min(1).max(100).default(4) },
  *run({ bounds, params }) {
    const [west, south, east, north] = bounds ?? [-180, -85, 180, 85];
    for (let row = 0; row < params.across; row++) {
      for (let column = 0; column < params.across; column++) {
        const lon = west + ((east - west) * (column + 0.5)) / params.across;
        const lat = north - ((north - south) * (row + 0.5)) / params.across;
        yield { lon, lat, row, column };
      }
    }
  },
});
`;

const SETTINGS = `# Settings for this folder. Flags and TILEFN_* variables win over them.
# config/tilefn.yaml in the tilefn package lists them all.

# host: 127.0.0.1 # 0.0.0.0 lets other machines in
# port: 8080
# timeout: 120s
# cache:
#   maxAge: 90d
#   diskSize: 1GB
# sources:
#   allow: [] # folders outside this one that readers may open
`;

/** Points editors at the running install, so that the folder needs no node_modules. */
function editorConfig(dir: string): string {
  const pathTo = (target: string): string =>
    (isInside(resolve(dir), target) ? `./${relative(dir, target)}` : target).replaceAll(sep, '/');
  const nodeTypes = dirname(createRequire(import.meta.url).resolve('@types/node/package.json'));
  const compilerOptions = {
    target: 'es2023',
    lib: ['es2023'],
    module: 'preserve',
    moduleResolution: 'bundler',
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    allowImportingTsExtensions: true,
    types: ['node'],
    typeRoots: ['./node_modules/@types', pathTo(dirname(nodeTypes))],
    paths: { tilefn: [pathTo(fileURLToPath(packageFile('dist/index.d.ts')))] },
  };
  const note = '// For editors only. If tilefn moves, delete this file and run `tilefn init` again.';
  return `${note}\n${JSON.stringify({ compilerOptions }, null, 2)}\n`;
}

/** False if something is there already. */
function create(path: string, text: string): boolean {
  try {
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw new Error(`${path} cannot be written: ${messageOf(error)}`);
  }
}

function shellWord(path: string): string {
  const word = path.startsWith('-') ? `./${path}` : path;
  if (/^[\w./:@+-]+$/.test(word)) return word;
  return process.platform === 'win32' ? `"${word}"` : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** Makes a starter folder, or adds to a folder the starter files that it lacks. */
export function init(dir: string): void {
  try {
    mkdirSync(dir, { recursive: true });
  } catch (error) {
    const why = codeOf(error) === 'EEXIST' ? 'a file has that name' : messageOf(error);
    throw new Error(`The folder ${dir} cannot be made: ${why}. Choose another path.`);
  }
  const files = {
    'hello.ts': FIRST_UDF,
    'tilefn.yaml': SETTINGS,
    'tsconfig.json': editorConfig(dir),
    '.gitignore': '.tilefn\n.env\nnode_modules\n',
  };
  for (const [name, text] of Object.entries(files)) {
    const path = join(dir, name);
    console.log(create(path, text) ? `Created ${path}` : `Kept ${path}, which was there already`);
  }
  console.log(`\nNext, start the server, which prints the URLs for your map:\n`);
  console.log(`  tilefn serve ${shellWord(dir)} --watch\n`);
  console.log(`Then edit ${join(dir, 'hello.ts')}, or save another UDF beside it.`);
}
