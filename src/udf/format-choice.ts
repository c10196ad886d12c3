import { BadRequest } from '../base/errors.js';
import { hint } from '../base/suggest.js';
import type { ResultKind } from '../cache/entry.js';
import { FORMATS } from './formats.js';

/** One format, or one for each kind of result, since the kind is not known before the UDF has run. */
export type FormatChoice = string | Record<ResultKind, string>;

export const PUBLIC_FORMATS = Object.keys(FORMATS).filter((name) => !FORMATS[name].isInternal);

const BY_NAME = new Map(
  PUBLIC_FORMATS.flatMap((name) => [name, ...(FORMATS[name].aliases ?? [])].map((alias) => [alias, name])),
);

const KIND_NAMES: Record<ResultKind, string> = {
  vector: 'vector data',
  table: 'rows with no geometry (no geometry, longitude and latitude, or hex column)',
  raster: 'a raster',
  json: 'a JSON value',
  text: 'text',
  empty: 'nothing',
};

export function formatsFor(kind: ResultKind, isTile: boolean): string[] {
  return PUBLIC_FORMATS.filter((name) => FORMATS[name].kinds.includes(kind) && (isTile || name !== 'mvt'));
}

export function formatNamed(name: unknown, param: string, isTile: boolean): string | undefined {
  if (name === undefined || name === '') return undefined;
  if (typeof name !== 'string') throw new BadRequest(`${param} must be text, such as "geojson".`, { param });
  const format = BY_NAME.get(name.toLowerCase());
  if (!format) {
    const shown = name.slice(0, 40);
    throw new BadRequest(`There is no format "${shown}". ${hint(shown, PUBLIC_FORMATS)}`, { param });
  }
  if (format === 'mvt' && !isTile) {
    throw new BadRequest('MVT is for tiles. Ask for a tile, or for .geojson.', { param });
  }
  return format;
}

export interface FormatWishes {
  format?: unknown;
  dtype_out_vector?: unknown;
  dtype_out_raster?: unknown;
}

export function chooseFormats(wishes: FormatWishes, isTile: boolean): FormatChoice {
  const format = formatNamed(wishes.format, 'format', isTile);
  if (format) return format;
  // A URL template often serves both kinds of call, so MVT falls back in a file call.
  const wished = formatNamed(wishes.dtype_out_vector, 'dtype_out_vector', true);
  const vector = wished === 'mvt' && !isTile ? undefined : wished;
  const raster = formatNamed(wishes.dtype_out_raster, 'dtype_out_raster', isTile);
  const usual = isTile ? 'mvt' : 'geojson';
  return {
    vector: vector ?? usual,
    table: vector ?? (isTile ? 'mvt' : 'json'),
    raster: raster ?? 'png',
    json: 'json',
    text: 'txt',
    empty: vector ?? raster ?? usual,
  };
}

export function formatOf(choice: FormatChoice, kind: ResultKind): string {
  return typeof choice === 'string' ? choice : choice[kind];
}

/** Whether a vector result would be drawn as an image. */
export function drawsVectors(choice: FormatChoice): boolean {
  const { kinds, contentType } = FORMATS[formatOf(choice, 'vector')];
  return kinds.includes('vector') && contentType.startsWith('image/');
}

export function candidatesOf(choice: FormatChoice): string[] {
  if (typeof choice === 'string') return [choice];
  const { vector, raster, table, json, text, empty } = choice;
  return [vector, raster, table, json, text, empty].filter((format, at, all) => all.indexOf(format) === at);
}

export function unfitFormat(format: string, kind: ResultKind, isTile: boolean): BadRequest {
  const working = formatsFor(kind, isTile).map((name) => `.${name}`);
  return new BadRequest(
    `The UDF returned ${KIND_NAMES[kind]}, which cannot be sent as .${format}. Ask for ${working.join(', ')}.`,
    { param: 'format' },
  );
}
