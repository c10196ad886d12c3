import { z } from 'zod';
import { METRICS } from '../../h3/metrics.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';
import { STORED_COLUMNS } from './rows.js';

export const MANIFEST_FILE = '_h3.json';
export const MANIFEST_STAMP = { format: 'tilefn-h3', version: 1 } as const;

const cell = z.string().regex(/^8[\da-f]{14}$/);
const box = z.tuple([z.number(), z.number(), z.number(), z.number()]).readonly();
const resolution = z.int().min(0).max(15);

const schema = z.object({
  metrics: z.array(z.enum(METRICS)),
  columns: z.array(z.enum(STORED_COLUMNS)),
  chunkResolution: resolution,
  /** The data, then its overviews from fine to coarse. */
  levels: z
    .array(z.object({ resolution, files: z.array(z.object({ cell, rows: z.int(), bounds: box })) }))
    .min(1),
});

export type Manifest = z.infer<typeof schema>;
export type Level = Manifest['levels'][number];

export const fileName = (level: number, parent: string): string => `r${level}/${parent}.parquet`;

async function load(source: ByteSource): Promise<Manifest> {
  const text = (await source.read(0, source.size)).toString();
  const damaged = new Error(`${source.name} is damaged. Run tilefn ingest --h3 again.`);
  let json;
  try {
    json = JSON.parse(text);
  } catch {
    throw damaged;
  }
  if (json?.format !== MANIFEST_STAMP.format) throw damaged;
  if (json.version !== MANIFEST_STAMP.version) {
    const versions = `has format version ${json.version}, and this tilefn reads ${MANIFEST_STAMP.version}`;
    throw new Error(`${source.name} ${versions}. Update tilefn, or ingest again.`);
  }
  const { data } = schema.safeParse(json);
  if (!data) throw damaged;
  return data;
}

export function readManifest(source: ByteSource): Promise<Manifest> {
  return parsedFiles.get(
    source,
    'h3 manifest',
    () => load(source),
    () => 4 * source.size,
  );
}
