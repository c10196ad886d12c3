import { messageOf } from '../../base/errors.js';
import { type Crs, crsFromGeoKeys, envelopeInDegrees, resolveCrs } from '../../geo/crs/index.js';
import { type Affine, boxOf, couldBeDegrees, type Georeference } from '../../raster/grid.js';
import type { ByteSource } from '../byte-source.js';
import { currentScope } from '../scope.js';
import type { AuxXml } from './aux-xml.js';
import type { Directory } from './directories.js';
import type { TiffImage } from './image.js';
import { type Sidecars, textOf } from './sidecars.js';

const PIXEL_IS_POINT = 2;
const RPC_COEFFICIENTS = 50_844;

/** What lies beside a TIFF and may say where it is. */
interface Beside extends Pick<Sidecars, 'worldFile' | 'prj'> {
  readonly aux: AuxXml | undefined;
}

function modelTags(directory: Directory): { scale: number[]; ties: number[]; matrix: number[] } {
  const [scale, ties, matrix] = ['ModelPixelScale', 'ModelTiepoint', 'ModelTransformation'].map((tag) =>
    Array.from(directory.numbers(tag)),
  );
  return { scale: scale[0] && scale[1] && ties.length >= 6 ? scale : [], ties, matrix };
}

/** Whether the tags put the pixels on a grid. */
export function hasTransform(directory: Directory): boolean {
  const { scale, matrix } = modelTags(directory);
  return scale.length > 0 || matrix.length === 16;
}

/** Whether the keys say anything of a CRS, be it usable or not. */
export function hasCrs(directory: Directory): boolean {
  try {
    return crsFromGeoKeys(directory.geoKeys()) !== undefined;
  } catch {
    return true;
  }
}

/** For a transform that places the centres of pixels. */
const fromCentres = ([x0, a, b, y0, c, d]: Affine): Affine => [
  x0 - (a + b) / 2,
  a,
  b,
  y0 - (c + d) / 2,
  c,
  d,
];

function taggedTransform(directory: Directory, name: string): Affine {
  const { scale, ties, matrix } = modelTags(directory);
  if (scale.length === 0) return [matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]];
  if (scale[1] < 0) {
    // The standard says south-up, but most such files are mistakes, and other software shows them north-up.
    currentScope().log(
      'warn',
      `${name} has a negative pixel height. Like GDAL, tilefn takes it as north-up.`,
    );
  }
  const [across, down] = [scale[0], -Math.abs(scale[1])];
  return [ties[3] - ties[0] * across, across, 0, ties[4] - ties[1] * down, 0, down];
}

async function readWorldFile(file: ByteSource): Promise<Affine> {
  // Some programs write the decimal comma of their locale.
  const numbers = (await textOf(file)).trim().replaceAll(',', '.').split(/\s+/, 6).map(Number);
  if (numbers.length < 6 || !numbers.every(Number.isFinite)) {
    throw new Error(
      `${file.name} is not a world file, which has six numbers, one a line. Mend or remake it.`,
    );
  }
  const [a, c, b, d, x, y] = numbers;
  return fromCentres([x, a, b, y, c, d]);
}

/** In GDAL's order: the .aux.xml, the file's own tags, a world file. */
async function declaredTransform(directory: Directory, name: string, beside: Beside): Promise<Affine> {
  const { aux, worldFile } = beside;
  const warpFirst = (where: string): Error =>
    new Error(
      `${name} is placed by ground control points${where}, not on a regular grid. Put it on one with gdalwarp -of COG.`,
    );
  if (aux?.transform) return aux.transform;
  if (aux?.hasControlPoints) throw warpFirst(` in ${aux.name}`);
  if (hasTransform(directory)) {
    const transform = taggedTransform(directory, name);
    const { GTRasterTypeGeoKey } = readingCrs(name, () => directory.geoKeys());
    return GTRasterTypeGeoKey === PIXEL_IS_POINT ? fromCentres(transform) : transform;
  }
  if (worldFile) return readWorldFile(worldFile);
  if (modelTags(directory).ties.length >= 6 || directory.numbers(RPC_COEFFICIENTS).length > 0)
    throw warpFirst('');
  throw new Error(
    `${name} has no georeferencing, nor a world file beside it. Set it with gdal_translate -a_srs and -a_ullr.`,
  );
}

function readingCrs<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new Error(`${name} has a CRS that cannot be used: ${messageOf(error)}`, { cause: error });
  }
}

async function declaredCrs(directory: Directory, name: string, { aux, prj }: Beside): Promise<Crs> {
  if (aux?.crs) return readingCrs(aux.name, () => resolveCrs(aux.crs!));
  const own = readingCrs(name, () => crsFromGeoKeys(directory.geoKeys()));
  if (own) return own;
  if (!prj) {
    throw new Error(
      `${name} has no CRS, so its place on Earth is unknown. Set one with gdal_translate -a_srs EPSG:<code>.`,
    );
  }
  const text = await textOf(prj);
  return readingCrs(prj.name, () => resolveCrs(text));
}

export async function readGeoreference(
  image: TiffImage,
  name: string,
  beside: Beside,
): Promise<Georeference> {
  const { directory, width, height } = image;
  const transform = await declaredTransform(directory, name, beside);
  const crs = await declaredCrs(directory, name, beside);
  const [, a, b, , c, d] = transform;
  if (!transform.every(Number.isFinite) || a * d === b * c) {
    throw new Error(`${name} has pixels of no size. Set its corners with gdal_translate -a_ullr.`);
  }
  const box = boxOf(transform, width, height);
  const envelope = !crs.geographic || couldBeDegrees(box) ? envelopeInDegrees(crs, box) : undefined;
  if (!envelope) {
    throw new Error(
      `${name} has the corners [${box.join(', ')}], which are nowhere on Earth in its CRS. ` +
        'Set the right CRS with gdal_translate -a_srs.',
    );
  }
  if (crs.warning) currentScope().log('warn', `${name}: ${crs.warning}`);
  return { crs, transform, width, height, envelope };
}

/** The georeference of an overview, which covers the same ground with fewer pixels. */
export function scaledTo(full: Georeference, { width, height }: TiffImage): Georeference {
  const [x0, a, b, y0, c, d] = full.transform;
  const [across, down] = [full.width / width, full.height / height];
  return { ...full, width, height, transform: [x0, a * across, b * down, y0, c * across, d * down] };
}
