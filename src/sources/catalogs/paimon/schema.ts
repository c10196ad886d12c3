import { readJson } from './files.js';
import { type Field, hasNanoseconds } from './types.js';

export interface Schema {
  fields: Field[];
  partitionKeys: string[];
  primaryKeys: string[];
  options: Record<string, string>;
}

/** Options that change the rows, each with the values that are understood. */
const LIMITED: [option: RegExp, understood?: RegExp][] = [
  [/^merge-engine$/, /^(deduplicate|first-row|partial-update)$/i],
  [/^type$/, /^(materialized-)?table$/i],
  [/^branch$/, /^main$/],
  [/^batch-scan-mode$/, /^none$/i],
  [/^(scan\.mode|log\.scan)$/, /^(default|latest|latest-full|full)$/i],
  [/^(data-evolution|chain-table|query-auth)\.enabled$/, /^false$/i],
  [/^(partial-update\.remove-record-on-delete|(deletion-vectors|postpone)\.merge-on-read)$/, /^false$/i],
  [/^sequence\.snapshot-ordering$/, /^false$/i],
  [/^fields\..*(sequence-group|aggregate-function|default-value)$/],
  [/^partial-update\.remove-record-on-sequence-group$/],
  [
    /^(log\.)?scan\.(bucket|.*-branch|snapshot-id|tag-name|version|watermark|timestamp.*|.*creation-time-millis)$/,
  ],
  [/^incremental-(between(-timestamp)?|to-auto-tag)$/],
];

export async function readSchema(root: string, id: number): Promise<Schema> {
  const name = `${root}/schema/schema-${id}`;
  const schema = await readJson<Schema>(name);
  if (![schema?.fields, schema?.partitionKeys, schema?.primaryKeys].every(Array.isArray))
    throw new Error(`${name} is not a Paimon schema.`);
  if (new Set(schema.fields.map((field) => field.name.toLowerCase())).size < schema.fields.length)
    throw new Error(`${name} has columns whose names differ only in case, which is not supported.`);
  return { ...schema, options: schema.options ?? {} };
}

export function checkSupported(schema: Schema, root: string): void {
  for (const [option, value] of Object.entries(schema.options)) {
    if (LIMITED.some(([name, understood]) => name.test(option) && !understood?.test(value)))
      throw new Error(`The Paimon table ${root} has ${option} = ${value}, which is not supported.`);
  }
  // DuckDB cuts these to microseconds, so it would join distinct keys or keep the wrong row.
  const { merges, sequence } = mergeRules(schema);
  const keys = schema.primaryKeys.filter((name) => !schema.partitionKeys.includes(name));
  const tooFine = [...fieldsNamed(schema, keys), ...sequence].find(({ type }) => hasNanoseconds(type));
  if (merges && tooFine) {
    throw new Error(
      `The Paimon table ${root} merges rows by "${tooFine.name}", a ${tooFine.type}. ` +
        'A primary key or sequence.field finer than TIMESTAMP(6) is not supported.',
    );
  }
}

export function fieldsNamed({ fields }: Schema, names: readonly string[]): Field[] {
  return names.map((name) => {
    const field = fields.find((it) => it.name === name);
    if (!field) throw new Error(`The Paimon schema refers to a column "${name}" that it does not have.`);
    return field;
  });
}

/** How the rows of a primary-key table are put together. */
export function mergeRules(schema: Schema) {
  const { options, primaryKeys } = schema;
  const engine = options['merge-engine']?.toLowerCase() ?? 'deduplicate';
  const isKeyed = primaryKeys.length > 0;
  const hasVectors = options['deletion-vectors.enabled']?.toLowerCase() === 'true';
  const ignoreDelete = ['', 'first-row.', 'deduplicate.', 'partial-update.']
    .map((prefix) => options[`${prefix}ignore-delete`])
    .find((value) => value !== undefined);
  const sequence = (isKeyed && options['sequence.field']?.split(',')) || [];
  return {
    engine,
    isKeyed,
    /** Deletion vectors have already taken out the rows that a merge would. */
    merges: isKeyed && !hasVectors,
    skipsLevel0: isKeyed && (hasVectors || engine === 'first-row'),
    ignoresDeletes: ignoreDelete?.toLowerCase() === 'true',
    sequence: fieldsNamed(schema, sequence.map((name) => name.trim()).filter(Boolean)),
    isDescending: options['sequence.field.sort-order']?.toLowerCase() === 'descending',
  };
}
