import { fileURLToPath } from 'node:url';
import { z } from 'zod';

const text = z.string().min(1);

export const catalogSchema = z.discriminatedUnion(
  'type',
  [
    z.strictObject({ type: z.literal('files'), path: text }),
    z.strictObject({ type: z.literal('duckdb'), path: text }),
    z.strictObject({
      type: z.literal('postgres'),
      url: z.url({ protocol: /^postgres(ql)?$/, error: 'must be like postgres://user@host:5432/database' }),
      /** The name of the secret that holds the password. */
      passwordSecret: text.optional(),
      maxConnections: z.int().min(1).optional(),
    }),
    z.strictObject({ type: z.literal('paimon'), warehouse: text }),
  ],
  { error: 'must be files, duckdb, postgres or paimon' },
);

/** A catalog as `tilefn.yaml` and `session.attach` take it. */
export type CatalogSettings = z.infer<typeof catalogSchema>;

/** Hadoop's names for S3 are taken too. */
export const warehouseOf = ({ warehouse }: { warehouse: string }): string =>
  warehouse.replace(/^s3[an]:/, 's3:');

/** What a catalog reads, as entries of `sources.allow`. */
export function pathsOf(catalog: CatalogSettings): string[] {
  if (catalog.type === 'postgres') return [];
  const given = catalog.type === 'paimon' ? warehouseOf(catalog) : catalog.path;
  const path = given.startsWith('file:') ? fileURLToPath(given) : given === '*' ? './*' : given;
  return catalog.type === 'duckdb' ? [path, `${path}.wal`] : [path];
}

function fromJson(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

/** By name. A variable gives them as JSON. */
export const catalogsSchema = z.preprocess(fromJson, z.record(z.string().regex(/^[^.]+$/), catalogSchema));
