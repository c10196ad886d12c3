// Bundles src/viewer into the flat folder dist/viewer, so that the page needs no network.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const OUT = 'dist/viewer';
const COPIES = {
  'index.html': 'src/viewer/index.html',
  'icon.svg': 'src/viewer/icon.svg',
  'map-worker.js': 'node_modules/maplibre-gl/dist/maplibre-gl-csp-worker.js',
  'world.json': 'node_modules/world-atlas/countries-50m.json',
};

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return [`${name} ${version} (${license})`, ...texts].join('\n\n');
}

mkdirSync(OUT, { recursive: true });
const { metafile } = await build({
  entryPoints: { app: 'src/viewer/main.ts', style: 'src/viewer/styles/index.css' },
  outdir: OUT,
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['es2022', 'safari16'],
  metafile: true,
  legalComments: 'none',
  banner: { js: '/* Licences: licenses.txt */' },
  // This build loads its worker from a file, where the usual one needs a CSP that allows blob: scripts.
  alias: { 'maplibre-gl': 'maplibre-gl/dist/maplibre-gl-csp.js' },
  logLevel: 'warning',
});
for (const [name, source] of Object.entries(COPIES)) copyFileSync(source, join(OUT, name));

const bundled = Object.values(metafile.outputs).flatMap(({ inputs }) =>
  Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0),
);
const folders = [...bundled, ...Object.values(COPIES)]
  .map((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0])
  .filter((folder) => folder && existsSync(join(folder, 'package.json')));
const notices = [...new Set(folders)].sort().map(notice);
writeFileSync(join(OUT, 'licenses.txt'), `${notices.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
