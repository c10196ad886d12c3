import { messageOf } from '../../base/errors.js';
import { type Crs, crsFromGeoKeys, envelopeInDegrees } from '../../geo/crs/index.js';
import { type Affine, boxOf, couldBeDegrees, type Georeference } from '../../raster/grid.js';
import { currentScope } from '../scope.js';
import type { Directory } from './directories.js';
import type { TiffImage } from './image.js';

const PIXEL_IS_POINT = 2;
const RPC_COEFFICIENTS = 50_844;

function declaredTransform(directory: Directory, name: string): Affine {
  const [scale, ties, matrix] = ['ModelPixelScale', 'ModelTiepoint', 'ModelTransformation'].map((tag) =>
    Array.from(directory.numbers(tag)),
  );
  if (scale[0] && scale[1] && ties.length >= 6) {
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
  if (matrix.length === 16) return [matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]];
  if (ties.length >= 6 || directory.numbers(RPC_COEFFICIENTS).length > 0) {
    throw new Error(
      `${name} is placed only by ground control points, not on a regular grid. Put it on one with gdalwarp -of COG.`,
    );
  }
  throw new Error(
    `${name} has no georeferencing. If a world file holds it, gdal_translate -of COG copies it in; ` +
      'otherwise set it with gdal_translate -a_srs and -a_ullr.',
  );
}

function declaredCrs(directory: Directory, name: string): { crs: Crs; pixelIsPoint: boolean } {
  const advice = 'Set one with gdal_translate -a_srs EPSG:<code>.';
  try {
    const keys = directory.geoKeys();
    const crs = crsFromGeoKeys(keys);
    if (crs) return { crs, pixelIsPoint: keys.GTRasterTypeGeoKey === PIXEL_IS_POINT };
  } catch (error) {
    throw new Error(`${name} has a CRS that cannot be used: ${messageOf(error)}`, { cause: error });
  }
  throw new Error(`${name} has no CRS, so its place on Earth is unknown. ${advice}`);
}

export function readGeoreference({ directory, width, height }: TiffImage, name: string): Georeference {
  const [x0, a, b, y0, c, d] = declaredTransform(directory, name);
  const { crs, pixelIsPoint } = declaredCrs(directory, name);
  const shift = pixelIsPoint ? 0.5 : 0;
  const transform: Affine = [x0 - shift * (a + b), a, b, y0 - shift * (c + d), c, d];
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
