import { looksLikeColour } from '../../raster/nodata.js';
import { xmlElements } from '../xml.js';
import type { AuxXml } from './aux-xml.js';
import { PHOTOMETRIC, type TiffImage } from './image.js';

/** What the stored values of a file mean. */
export interface BandInfo {
  /** For each band; undefined where none is named. */
  readonly nodata: readonly (number | undefined)[];
  readonly scales: readonly number[];
  readonly offsets: readonly number[];
  readonly alphaBand: number | undefined;
  /** Whether the colours are stored multiplied by alpha. */
  readonly premultiplied: boolean;
  readonly rgb: boolean;
  /** Whether a pixel lacks data only when all its bands are nodata. */
  readonly colour: boolean;
  /** RGBA bytes for each value of band 0. */
  readonly palette: Uint8Array | undefined;
}

const EXTRA_SAMPLE = { premultipliedAlpha: 1, alpha: 2 };

function toNumber(given = ''): number | undefined {
  const text = given.trim().toLowerCase();
  if (text.includes('inf')) return text.startsWith('-') ? -Infinity : Infinity;
  return text === '' ? undefined : Number(text.replace(',', '.'));
}

/** For one band in a vertical CRS, GeoTIFF 1.1 has the scale and offset in the third axis of the model. */
function readHeightScale({ directory, bands }: TiffImage): { scale: number; offset: number } | undefined {
  const [scale, ties] = [directory.numbers('ModelPixelScale')[2], directory.numbers('ModelTiepoint')];
  const offset = ties[5] - ties[2] * scale;
  if (bands !== 1 || !scale || (scale === 1 && offset === 0)) return undefined;
  const minorRevision = directory.numbers('GeoKeyDirectory')[2];
  return minorRevision >= 1 && directory.geoKeys().VerticalCSTypeGeoKey ? { scale, offset } : undefined;
}

function readPalette({ directory, bits, bands, photometric, type }: TiffImage): Uint8Array | undefined {
  const count = 2 ** bits;
  const stored = Array.from(directory.numbers('ColorMap'));
  let channel: (entry: number, index: number) => number;
  if (bits <= 16 && stored.length === 3 * count) {
    // Entries have 16 bits, but some writers fill in bytes, and others multiply by 256 in place of 257.
    const divisor = stored.every((value) => value < 256) ? 1 : 256;
    channel = (entry, index) => stored[index * count + entry] / divisor;
  } else if (bands === 1 && type.name === 'uint8' && (bits < 8 || photometric === PHOTOMETRIC.whiteIsZero)) {
    const inverted = photometric === PHOTOMETRIC.whiteIsZero;
    channel = (entry) => (255 * (inverted ? count - 1 - entry : entry)) / (count - 1);
  } else {
    return undefined;
  }
  return Uint8Array.from({ length: 4 * count }, (_, i) => (i % 4 === 3 ? 255 : channel(i >> 2, i % 4)));
}

export function readBandInfo(image: TiffImage, aux: AuxXml | undefined): BandInfo {
  const { bands, photometric } = image;
  const extras = Array.from(image.directory.numbers('ExtraSamples')).slice(0, bands - 1);
  const alpha = extras.findIndex(
    (kind) => kind === EXTRA_SAMPLE.alpha || kind === EXTRA_SAMPLE.premultipliedAlpha,
  );
  const rgb = bands >= 3 && (photometric === PHOTOMETRIC.rgb || photometric === PHOTOMETRIC.yCbCr);
  const items = xmlElements(image.directory.text('GDAL_METADATA'), 'Item');
  const together = (
    aux?.nodataValues ?? items.find(({ attributes }) => attributes.name === 'NODATA_VALUES')?.content
  )
    ?.trim()
    .split(/\s+/);
  const isTogether = together?.length === bands;
  const nodata = Array.from({ length: bands }, (_, band) =>
    toNumber(isTogether ? together[band] : (aux?.bands[band]?.nodata ?? image.directory.text('GDAL_NODATA'))),
  );
  const heights = readHeightScale(image);
  const perBand = (role: 'scale' | 'offset', fallback: number): number[] => {
    // GDAL keeps these as `<Item name="SCALE" sample="0" role="scale">0.01</Item>`.
    const own = new Map(
      items
        .filter((it) => it.attributes.role === role)
        .map((it) => [Number(it.attributes.sample), it.content]),
    );
    return Array.from({ length: bands }, (_, band) => {
      const stated = [toNumber(aux?.bands[band]?.[role]), heights?.[role], toNumber(own.get(band))];
      return stated.find(Number.isFinite) ?? fallback;
    });
  };
  return {
    nodata,
    scales: perBand('scale', 1),
    offsets: perBand('offset', 0),
    alphaBand: alpha < 0 ? undefined : bands - extras.length + alpha,
    premultiplied: extras[alpha] === EXTRA_SAMPLE.premultipliedAlpha,
    rgb,
    colour: rgb || isTogether || looksLikeColour(image.type, bands),
    palette: (bands === 1 && !image.type.float ? aux?.bands[0]?.palette : undefined) ?? readPalette(image),
  };
}
