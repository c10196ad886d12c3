import { fileURLToPath } from 'node:url';
import { z } from 'zod';

/** A catalog as `tilefn.yaml` and `session.attach` take it. */
export type CatalogSettings =
  | { type: 'files'; path: string }
  | { type: 'duckdb'; path: string }
  | { type: 'paimon'; warehouse: string }
  | {
      type: 'postgres';
      url: string;
      /** The name of the secret that holds the password. */
      passwordSecret?: string;
      maxConnections?: number;
    };

const text = z.string().min(1);

export const catalogSchema: z.ZodType<CatalogSettings> = z.discriminatedUnion(
  'type',
  [
    z.strictObject({ type: z.literal('files'), path: text }),
    z.strictObject({ type: z.literal('duckdb'), path: text }),
    z.strictObject({
      type: z.literal('postgres'),
      url: z.url({ protocol: /^postgres(ql)?$/, error: 'must be like postgres://user@host:5432/database' }),
      passwordSecret: text.optional(),
      maxConnections: z.int().min(1).optional(),
    }),
    z.strictObject({ type: z.literal('paimon'), warehouse: text }),
  ],
  { error: 'must be files, duckdb, postgres or paimon' },
);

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
