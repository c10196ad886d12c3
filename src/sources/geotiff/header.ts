import type { Georeference } from '../../raster/grid.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';
import { type BandInfo, readBandInfo } from './bands.js';
import { codecOf } from './codecs.js';
import { readDirectories } from './directories.js';
import { readGeoreference, scaledTo } from './georeference.js';
import { readImage, type TiffImage } from './image.js';
import { findSidecars, type Sidecars } from './sidecars.js';

/** The file's pixels at one resolution. */
export interface Level {
  readonly image: TiffImage;
  readonly mask: TiffImage | undefined;
  readonly georeference: Georeference;
}

export interface Header extends BandInfo {
  /** The full image, then its overviews from fine to coarse. */
  readonly levels: readonly Level[];
  /** Of the file and its sidecars together. */
  readonly version: string;
}

/** Bits of the NewSubfileType tag. */
const REDUCED = 1;
const MASK = 4;

async function readImages(source: ByteSource): Promise<{ images: TiffImage[]; masks: TiffImage[] }> {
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
  return { images, masks };
}

async function parseHeader(source: ByteSource, sidecars: Sidecars): Promise<Omit<Header, 'version'>> {
  const { images, masks } = await readImages(source);
  // As in GDAL, what the file itself holds comes first.
  const usesMask = masks.length === 0;
  const unread = {
    ...(usesMask && sidecars),
    overviews: images.length === 1 ? sidecars.overviews : undefined,
  };
  for (const [role, sidecar] of Object.entries(unread)) {
    if (!sidecar) continue;
    const found = await readImages(sidecar);
    const held = (image: TiffImage): TiffImage => ({ ...image, sidecar });
    (role === 'overviews' ? images : masks).push(...found.images.map(held));
    masks.push(...found.masks.map(held));
    const [{ width, height, bands }] = found.images;
    if (role === 'mask' && (width !== images[0].width || height !== images[0].height || bands > 1)) {
      throw new Error(`${sidecar.name} is not one mask of the size of ${source.name}. Remove or remake it.`);
    }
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

export async function readHeader(source: ByteSource): Promise<Header> {
  const sidecars = await findSidecars(source);
  const version = [source, ...Object.values(sidecars)].map((file?: ByteSource) => file?.version).join();
  const load = async (): Promise<Header> => ({ ...(await parseHeader(source, sidecars)), version });
  return parsedFiles.get({ location: source.location, version }, 'geotiff', load, headerBytes);
}
