import { existsSync, readdirSync, statSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { basename, extname, join, resolve } from 'node:path';
import { GeoFrame } from '../../../vector/frame.js';
import { allowedPath } from '../../allow.js';
import { trackPath } from '../../local-file.js';
import { readVector } from '../../read-vector.js';
import { VECTOR_FORMATS } from '../../vector-formats.js';
import { isRemote } from '../../remote/address.js';
import { currentScope } from '../../scope.js';
import type { OpenCatalog, TableName, WriteMode } from '../../tables/catalog.js';
import { schemaOf } from '../../tables/frame-source.js';
import { refuseSnapshot } from '../../tables/read-table.js';
import { replaceFile, withFileLock } from '../replace-file.js';
import { checkAppended, checkMode, gatheringSink } from '../writing.js';
import { fileSource } from './source.js';

const MAIN = 'main';
const EXTENSIONS = new Set(VECTOR_FORMATS.flatMap(({ extensions }) => extensions));

const statOf = (name: string) => statSync(resolve(currentScope().dir, name), { throwIfNoEntry: false });
const tableOf = (file: string): string => basename(file, extname(file));

/** Tracked, so that a new table counts as a change. */
function entriesOf(folder: string): string[] {
  const { path } = trackPath(folder);
  return statOf(path)?.isDirectory() ? readdirSync(path).filter((name) => name[0] !== '.') : [];
}

function checkPart(part: string): string {
  if (!/^\.|[/\\:*?\p{Cc}]/u.test(part)) return part;
  throw new Error(`"${part}" is no name in a files catalog: it starts with a dot, or has one of / \\ : * ?`);
}

function filesIn(root: string, namespace: string): string[] {
  const folders = namespace === MAIN ? [root, join(root, MAIN)] : [join(root, checkPart(namespace))];
  return folders
    .flatMap((folder) => entriesOf(folder).map((name) => join(folder, name)))
    .filter((file) => EXTENSIONS.has(extname(file).toLowerCase()));
}

function fileOf(root: string, { namespace, table }: TableName): string | undefined {
  checkPart(table);
  const files = filesIn(root, namespace).filter((file) => tableOf(file) === table);
  if (files.length <= 1) return files[0];
  throw new Error(`The table "${table}" could be ${files.join(' or ')}. Rename one of them.`);
}

function writablePath(root: string, name: TableName): string {
  const folder = name.namespace === MAIN ? root : join(root, name.namespace);
  const file = fileOf(root, name) ?? join(folder, `${name.table}.parquet`);
  if (extname(file) === '.parquet' && !statOf(file)?.isDirectory()) return allowedPath(file, currentScope());
  throw new Error(
    `The table "${name.table}" exists as ${file}, and only .parquet files are changed. Use another name.`,
  );
}

async function appended(path: string, table: string, frame: GeoFrame): Promise<GeoFrame> {
  const old = await readVector(path);
  checkAppended(table, Object.keys(schemaOf(old)), Object.keys(schemaOf(frame)));
  return GeoFrame.concat([old, frame]);
}

async function write(root: string, name: TableName, mode: WriteMode, frame: GeoFrame): Promise<void> {
  const { encodeParquet } = await import('../../../vector/parquet.js');
  const path = writablePath(root, name);
  await replaceFile(path, async (draft) => {
    checkMode(name.table, mode, existsSync(path));
    await writeFile(
      draft,
      encodeParquet(mode === 'append' ? await appended(path, name.table, frame) : frame),
    );
  });
}

export const openCatalog: OpenCatalog<'files'> = ({ path: root }) => {
  if (isRemote(root)) throw new Error('A files catalog is a local folder. Read a URL with readVector.');
  return {
    defaultNamespace: MAIN,
    namespaces: async () => [
      ...new Set([MAIN, ...entriesOf(root).filter((name) => statOf(join(root, name))?.isDirectory())]),
    ],
    tables: async (namespace) => [...new Set(filesIn(root, namespace).map(tableOf))],
    async source(name, { snapshot, crs }) {
      refuseSnapshot(snapshot);
      const file = fileOf(root, name);
      if (!statOf(root)) throw new Error(`The catalog's folder ${root} does not exist.`);
      return file === undefined ? undefined : fileSource(file, crs);
    },
    sink: (name, mode) => gatheringSink((frame) => write(root, name, mode, frame)),
    async drop(name) {
      const path = writablePath(root, name);
      await withFileLock(path, () => rm(path, { force: true }));
    },
  };
};
