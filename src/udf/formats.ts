import type { ResultKind } from '../cache/entry.js';
import { packValue } from '../cache/values.js';
import type { Area } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import { encodeImage, type ImageFormat } from '../raster/image.js';
import { encodeNpy } from '../raster/npy.js';
import { boundsInDegrees, emptyRaster, placeRaster } from '../raster/place.js';
import type { Raster } from '../raster/raster.js';
import { encodeTiff, tiffCanName } from '../raster/tiff.js';
import { encodeArrow } from '../vector/arrow-file.js';
import { GeoFrame } from '../vector/frame.js';
import { encodeHtml } from '../vector/html.js';
import { Layers } from '../vector/layers.js';
import { encodeMvt } from '../vector/mvt/encode.js';
import { encodeCsv, encodeGeoJson, encodeJsonRows } from '../vector/text-formats.js';
import { jsonText } from '../vector/values.js';
import { encodeXlsx } from '../vector/xlsx.js';
import type { Manifest } from './manifest.js';
import { hasNoRows, layersOf, type Result } from './result.js';
import { summarize } from './summary.js';

export interface Encoded {
  body: Uint8Array | string;
  /** Where a raster lies, in degrees. */
  bounds?: Bounds;
}

export interface Format {
  contentType: string;
  aliases?: string[];
  /** The results that it can hold, besides an empty one. */
  kinds: ResultKind[];
  /** Set if the bytes are compressed already, so that gzip would only cost time. */
  isPacked?: boolean;
  /** Set for those that only tilefn itself asks for. */
  isInternal?: boolean;
  encode(result: Result, area: Area, manifest: Manifest): Encoded | Promise<Encoded>;
}

const ANY: ResultKind[] = ['vector', 'table', 'raster', 'json', 'text'];

function frameOf(result: Result): GeoFrame {
  if (!('rows' in result)) return GeoFrame.from([]);
  return result.rows instanceof Layers ? result.rows.merged() : result.rows;
}

/** `keepsCrs` tells whether the format can say that a raster is in this CRS. If not, it is warped to degrees. */
function rasterEncoder(
  write: (raster: Raster) => Uint8Array | Promise<Uint8Array>,
  keepsCrs?: (crs: string) => boolean,
): Format['encode'] {
  return async (result, area) => {
    const raster =
      result.kind === 'raster'
        ? placeRaster(result.raster, area, { keepCrs: keepsCrs?.(result.raster.crs) })
        : emptyRaster(area);
    return { body: await write(raster), bounds: area.tile ? undefined : boundsInDegrees(raster) };
  };
}

function image(format: ImageFormat, contentType: string, aliases?: string[]): Format {
  const encodeRaster = rasterEncoder((raster) => encodeImage(raster, format));
  const encode: Format['encode'] = async (result, area, manifest) => {
    if (result.kind !== 'vector' || hasNoRows(result)) return encodeRaster(result, area, manifest);
    const raster = (await import('./draw/draw.js')).drawLayers(layersOf(result.rows), area, manifest);
    return { body: await encodeImage(raster, format), bounds: area.tile ? undefined : raster.bounds };
  };
  return { contentType, aliases, kinds: ['raster', 'vector'], isPacked: true, encode };
}

/** Every output format, by its extension. */
export const FORMATS: Record<string, Format> = {
  mvt: {
    contentType: 'application/vnd.mapbox-vector-tile',
    aliases: ['pbf'],
    kinds: ['vector'],
    encode: (result, { tile }, { tolerance }) => ({
      body: 'rows' in result ? encodeMvt(layersOf(result.rows), tile!, { tolerance }) : '',
    }),
  },
  geojson: {
    contentType: 'application/geo+json',
    kinds: ['vector', 'table'],
    encode: (result) => ({ body: encodeGeoJson(frameOf(result)) }),
  },
  json: {
    contentType: 'application/json',
    kinds: ['vector', 'table', 'json', 'text'],
    encode: (result) => ({
      body:
        result.kind === 'json' || result.kind === 'text'
          ? jsonText(result.value)
          : encodeJsonRows(frameOf(result)),
    }),
  },
  csv: {
    contentType: 'text/csv; charset=utf-8',
    kinds: ['vector', 'table'],
    encode: (result) => ({ body: encodeCsv(frameOf(result)) }),
  },
  parquet: {
    contentType: 'application/vnd.apache.parquet',
    kinds: ['vector', 'table'],
    isPacked: true,
    encode: async (result) => ({
      body: (await import('../vector/parquet.js')).encodeParquet(frameOf(result)),
    }),
  },
  arrow: {
    contentType: 'application/vnd.apache.arrow.file',
    aliases: ['feather'],
    kinds: ['vector', 'table'],
    encode: (result) => ({ body: encodeArrow(frameOf(result)) }),
  },
  xlsx: {
    contentType: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    aliases: ['excel'],
    kinds: ['vector', 'table'],
    isPacked: true,
    encode: (result) => ({ body: encodeXlsx(frameOf(result)) }),
  },
  html: {
    contentType: 'text/html; charset=utf-8',
    kinds: ['vector', 'table'],
    encode: (result) => ({ body: encodeHtml(frameOf(result)) }),
  },
  txt: {
    contentType: 'text/plain; charset=utf-8',
    kinds: ['text'],
    encode: (result) => ({ body: result.kind === 'text' ? String(result.value) : '' }),
  },
  png: image('png', 'image/png'),
  jpg: image('jpg', 'image/jpeg', ['jpeg']),
  webp: image('webp', 'image/webp'),
  tif: {
    contentType: 'image/tiff; application=geotiff',
    aliases: ['tiff', 'geotiff'],
    kinds: ['raster'],
    isPacked: true,
    encode: rasterEncoder(encodeTiff, tiffCanName),
  },
  npy: { contentType: 'application/x-npy', kinds: ['raster'], encode: rasterEncoder(encodeNpy) },
  value: {
    contentType: 'application/octet-stream',
    kinds: ANY,
    isPacked: true,
    isInternal: true,
    encode: (result) => ({ body: packValue(result.value) }),
  },
  excerpt: {
    contentType: 'application/json',
    kinds: ANY,
    isPacked: true,
    isInternal: true,
    encode: async (result, area, manifest) => {
      const { imageExcerpt, rowsExcerpt, textExcerpt } = await import('./excerpt.js');
      if (result.kind === 'json' || result.kind === 'text')
        return { body: JSON.stringify(textExcerpt(result.kind, result.value)) };
      if (result.kind !== 'raster') return { body: JSON.stringify(rowsExcerpt(frameOf(result))) };
      const { body, bounds } = await FORMATS.png.encode(result, area, manifest);
      return { body: JSON.stringify(await imageExcerpt(body as Uint8Array, bounds)) };
    },
  },
  summary: {
    contentType: 'application/json',
    kinds: ANY,
    isPacked: true,
    isInternal: true,
    encode: (result, _area, { fields }) => ({ body: JSON.stringify(summarize(result, fields)) }),
  },
};
