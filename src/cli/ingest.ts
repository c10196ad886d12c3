import type { FolderFlags } from './folder.js';

const H3_FLAGS = [
  'resolution',
  'fileResolution',
  'chunkResolution',
  'overviews',
  'metrics',
  'value',
  'band',
] as const;

export interface IngestFlags extends FolderFlags, Partial<Record<(typeof H3_FLAGS)[number], string>> {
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
  const raster = inputs.find((input) => /\.tiff?$/i.test(input));
  if (raster)
    throw new Error(
      `${raster} is a raster, which readRaster reads as it is. To make hexagons of it, add --h3.`,
    );
  const stray = H3_FLAGS.find((name) => flags[name] !== undefined);
  if (stray) {
    const flag = stray.replace(/[A-Z]/, (capital) => `-${capital.toLowerCase()}`);
    throw new Error(`--${flag} is for hexagons. Add --h3, or leave it out.`);
  }
  return (await import('./ingest-vector.js')).ingestVectorCommand(inputs, output, flags);
}
