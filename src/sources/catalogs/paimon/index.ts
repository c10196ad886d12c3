import { warehouseOf } from '../../../base/settings/catalogs.js';
import { sourceName } from '../../open.js';
import type { OpenCatalog } from '../../tables/catalog.js';
import { defineSource, type Source } from '../../tables/source.js';
import { idsIn, namesIn, readJson } from './files.js';
import type { Snapshot } from './manifests.js';
import { checkSupported, readSchema } from './schema.js';
import { planTasks } from './tasks.js';
import { columnType } from './types.js';

const isFolderName = (name: string): boolean => /^[^./\\][^/\\]*$/.test(name);

async function openTable(root: string, asked: number | undefined): Promise<Source | undefined> {
  // The LATEST hint may be behind or missing. Listing also tracks the folders, so a commit makes tiles stale.
  const [schemaIds, ids] = await Promise.all([idsIn(root, 'schema'), idsIn(root, 'snapshot')]);
  if (schemaIds.length === 0) return undefined;
  if (asked !== undefined && !ids.includes(asked)) {
    const known = ids.length > 0 ? `It has ${ids[0]} to ${ids.at(-1)}.` : 'It has none yet.';
    throw new Error(`The Paimon table ${root} has no snapshot ${asked}. ${known}`);
  }
  const id = asked ?? ids.at(-1);
  const snapshot = id === undefined ? undefined : await readJson<Snapshot>(`${root}/snapshot/snapshot-${id}`);
  // Altering a table makes no snapshot, so the latest one may name an older schema.
  const schema = await readSchema(root, asked === undefined ? schemaIds.at(-1)! : snapshot!.schemaId);
  checkSupported(schema, root);
  return defineSource({
    schema: Object.fromEntries(schema.fields.map(({ name, type }) => [name, columnType(type)])),
    tasks: (request) => (snapshot ? planTasks(root, schema, snapshot, request) : []),
  });
}

/** An Apache Paimon warehouse in a folder or on S3, for reading. */
export const openCatalog: OpenCatalog<'paimon'> = (settings) => {
  if (/^https?:/i.test(settings.warehouse))
    throw new Error('Paimon REST catalogs are not supported. Give the warehouse as a folder or s3:// URL.');
  const warehouse = sourceName(warehouseOf(settings)).replace(/(?<=.)\/+$/, '');
  return {
    defaultNamespace: 'default',
    async namespaces() {
      return (await namesIn(warehouse)).flatMap((name) => /^(.+)\.db$/.exec(name)?.[1] ?? []);
    },
    async tables(namespace) {
      if (!isFolderName(namespace)) return [];
      const folder = `${warehouse}/${namespace}.db`;
      const names = (await namesIn(folder)).filter(isFolderName);
      const tables: string[] = [];
      for (const name of names)
        if ((await namesIn(`${folder}/${name}`)).includes('schema')) tables.push(name);
      return tables;
    },
    async source({ namespace, table }, { snapshot }) {
      if (table.includes('$'))
        throw new Error(`${table} names a Paimon branch or system table. Those are not supported.`);
      if (!isFolderName(namespace) || !isFolderName(table)) return undefined;
      return openTable(`${warehouse}/${namespace}.db/${table}`, snapshot);
    },
  };
};
