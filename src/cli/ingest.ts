import type { FolderFlags } from './folder.js';

export interface IngestFlags extends FolderFlags {
  overwrite?: boolean;
  layer?: string;
  crs?: string;
  encoding?: string;
  plan?: boolean;
  h3?: boolean;
}

export async function ingest(paths: string[], flags: IngestFlags): Promise<void> {
  if (paths.length < 2) throw new Error('Name the input and then the output: tilefn ingest roads.gpkg roads');
  const [inputs, output] = [paths.slice(0, -1), paths.at(-1)!];
  if (flags.h3) return (await import('./ingest-h3.js')).ingestH3(inputs, output, flags);
  return (await import('./ingest-vector.js')).ingestVectorCommand(inputs, output, flags);
}
