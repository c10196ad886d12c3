import type { Georeference } from '../../raster/grid.js';
import type { ByteSource } from '../byte-source.js';
import { parsedFiles } from '../memory.js';
import { readAuxXml } from './aux-xml.js';
import { type BandInfo, readBandInfo } from './bands.js';
import { codecOf } from './codecs.js';
import { readDirectories } from './directories.js';
import { hasCrs, hasTransform, readGeoreference, scaledTo } from './georeference.js';
import { readImage, type TiffImage } from './image.js';
import { findSidecars, type Role, type Sidecars, textOf } from './sidecars.js';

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

interface Images {
  readonly images: readonly TiffImage[];
  readonly masks: readonly TiffImage[];
}

async function readImages(source: ByteSource): Promise<Images> {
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

/** A file's own images, and the sidecars that could add to them. As in GDAL, what it holds itself comes first. */
async function readOwn(source: ByteSource): Promise<Images & { wanted: Role[] }> {
  const { images, masks } = await readImages(source);
  const wanted: Role[] = ['auxXml'];
  if (images.length === 1) wanted.push('overviews');
  if (masks.length === 0) wanted.push('mask');
  if (!hasTransform(images[0].directory)) wanted.push('worldFile');
  if (!hasCrs(images[0].directory)) wanted.push('prj');
  return { images, masks, wanted };
}

async function withSidecarImages(own: Images, name: string, sidecars: Sidecars): Promise<Images> {
  const [images, masks] = [[...own.images], [...own.masks]];
  for (const role of ['mask', 'maskOverviews', 'overviews'] as const) {
    const sidecar = sidecars[role];
    if (!sidecar) continue;
    const found = await readImages(sidecar);
    const held = (image: TiffImage): TiffImage => ({ ...image, sidecar });
    (role === 'overviews' ? images : masks).push(...found.images.map(held));
    masks.push(...found.masks.map(held));
    const [{ width, height, bands }] = found.images;
    if (role === 'mask' && (width !== images[0].width || height !== images[0].height || bands > 1)) {
      throw new Error(`${sidecar.name} is not one mask of the size of ${name}. Remove or remake it.`);
    }
  }
  return { images, masks };
}

async function parseHeader(own: Images, name: string, sidecars: Sidecars): Promise<Omit<Header, 'version'>> {
  const { images, masks } = await withSidecarImages(own, name, sidecars);
  const [full] = images;
  const aux = sidecars.auxXml && readAuxXml(await textOf(sidecars.auxXml), sidecars.auxXml.name);
  const georeference = await readGeoreference(full, name, { ...sidecars, aux });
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
  return { ...readBandInfo(full, aux), levels };
}

const bytesOf = (images: readonly (TiffImage | undefined)[]): number =>
  images.reduce((sum, image) => sum + (image ? 16 * image.offsets.length + 4096 : 0), 0);

function headerBytes({ levels, palette }: Header): number {
  return bytesOf(levels.flatMap(({ image, mask }) => [image, mask])) + 3 * (palette?.length ?? 0);
}

export async function readHeader(source: ByteSource): Promise<Header> {
  const own = await parsedFiles.get(
    source,
    'tiff',
    () => readOwn(source),
    ({ images, masks }) => bytesOf([...images, ...masks]),
  );
  const sidecars = await findSidecars(source, own.wanted);
  const version = [source, ...Object.values(sidecars)].map((file?: ByteSource) => file?.version).join();
  const load = async (): Promise<Header> => ({ ...(await parseHeader(own, source.name, sidecars)), version });
  return parsedFiles.get({ location: source.location, version }, 'geotiff', load, headerBytes);
}
