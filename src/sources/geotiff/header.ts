import type { Georeference } from '../../raster/grid.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';
import { type BandInfo, readBandInfo } from './bands.js';
import { codecOf } from './codecs.js';
import { readDirectories } from './directories.js';
import { readGeoreference, scaledTo } from './georeference.js';
import { readImage, type TiffImage } from './image.js';

/** The file's pixels at one resolution. */
export interface Level {
  readonly image: TiffImage;
  readonly mask: TiffImage | undefined;
  readonly georeference: Georeference;
}

export interface Header extends BandInfo {
  /** The full image, then its overviews from fine to coarse. */
  readonly levels: readonly Level[];
}

/** Bits of the NewSubfileType tag. */
const REDUCED = 1;
const MASK = 4;

async function parseHeader(source: ByteSource): Promise<Header> {
  const directories = await readDirectories(source);
  const images: TiffImage[] = [];
  const masks: TiffImage[] = [];
  for (const [index, directory] of directories.entries()) {
    const kind = index === 0 ? 0 : directory.number('NewSubfileType', 0);
    // Another page starts here, and the overviews that follow are its own.
    if (index > 0 && !(kind & (REDUCED | MASK))) break;
    const image = readImage(directory, index, source);
    codecOf(image, source.name);
    (kind & MASK ? masks : images).push(image);
  }

  const [full] = images;
  const georeference = readGeoreference(full, source.name);
  const maskOf = ({ width, height }: TiffImage) =>
    masks.find((mask) => mask.width === width && mask.height === height);
  // A thumbnail is no overview, and an overview that lacks the file's mask would show what is masked.
  const isOverview = (image: TiffImage): boolean =>
    image.width <= full.width &&
    image.bands === full.bands &&
    image.type === full.type &&
    (!maskOf(full) || !!maskOf(image));
  const levels = images
    .filter(isOverview)
    .sort((a, b) => b.width - a.width)
    .map((image) => ({ image, mask: maskOf(image), georeference: scaledTo(georeference, image) }));
  return { ...readBandInfo(full), levels };
}

function headerBytes({ levels, palette }: Header): number {
  const blocks = levels.reduce(
    (sum, { image, mask }) => sum + image.offsets.length + (mask?.offsets.length ?? 0),
    0,
  );
  return 16 * blocks + 4096 * levels.length + 3 * (palette?.length ?? 0);
}

export function readHeader(source: ByteSource): Promise<Header> {
  return parsedFiles.get(source, 'geotiff', () => parseHeader(source), headerBytes);
}
