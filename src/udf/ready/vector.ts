import { basename } from 'node:path';
import { z } from 'zod';
import { BadRequest, messageOf } from '../../base/errors.js';
import { hint } from '../../base/suggest.js';
import { layerNames, readVector } from '../../sources/read-vector.js';
import { toNamedPlace } from '../../vector/input/named-place.js';
import { layers } from '../../vector/layers.js';
import { NoGeometry } from '../../vector/no-geometry.js';
import { type Udf, udf } from '../define.js';

const params = {
  layer: z.string().optional().describe('One layer of a file that has several. The default is all.'),
  columns: z.array(z.string()).optional().describe('The columns to keep. The default is all.'),
  crs: z
    .string()
    .regex(/^(EPSG:)?\d{4,6}$/i, 'Give an EPSG code such as EPSG:27700')
    .optional()
    .describe('What the coordinates are in, if the file does not say.'),
  encoding: z.string().max(20).optional().describe('The encoding of text, if the file does not say.'),
  longitude: z.string().optional().describe('The column with the longitude or easting, in a plain table.'),
  latitude: z.string().optional().describe('The column with the latitude or northing.'),
  geometry: z.string().optional().describe('Or the column with WKT, WKB or GeoJSON.'),
};

type Place = Parameters<typeof toNamedPlace>[0];

/** An emptied field of the viewer's form is sent as empty text. */
function checkedPlace(given: Place): Place {
  const place: Place = Object.fromEntries(Object.entries(given).filter(([, name]) => name));
  try {
    return { ...toNamedPlace(place) };
  } catch (error) {
    const param = place.geometry ? 'geometry' : place.longitude ? 'latitude' : 'longitude';
    throw new BadRequest(messageOf(error), { param });
  }
}

/** A reader's error, for someone who has params to set and no code. */
function inParams(error: Error, place: Place): Error {
  if (error instanceof NoGeometry) return new Error(error.forParams());
  for (const [param, name] of Object.entries(place)) {
    const at = error.message.indexOf(`There is no column "${name}"`);
    if (at >= 0) return new BadRequest(error.message.slice(at), { param });
  }
  const message = error.message.replace(
    /crs option, such as \{ crs: '(.*?)' \}/,
    'crs param, such as crs=$1',
  );
  return message === error.message ? error : new Error(message);
}

/** A UDF that shows a vector file, with a layer in the tiles for each layer in it. */
export function vectorFileUdf(path: string): Udf<typeof params> {
  return udf({
    description: `The features in ${basename(path.split('?')[0])}.`,
    params,
    async run({ area, params: { layer, columns, crs, encoding, longitude, latitude, geometry } }) {
      const place = checkedPlace({ longitude, latitude, geometry });
      const names = await layerNames(path);
      if (layer !== undefined && !names.includes(layer)) {
        throw new BadRequest(`There is no layer "${layer}". ${hint(layer, names)}`, { param: 'layer' });
      }
      const read = (name: string | undefined) =>
        readVector(path, { area, layer: name, crs, encoding, ...place });
      const chosen = layer === undefined && names.length > 1 ? names : [layer];
      // Among several layers there may be plain tables, which have no place on a map.
      const orNothing = (error: Error): undefined => {
        if (chosen.length === 1 || !(error instanceof NoGeometry)) throw inParams(error, place);
      };
      const frames = await Promise.all(chosen.map((name) => read(name).catch(orNothing)));
      const known = new Set(frames.flatMap((frame) => frame?.columns ?? []));
      const unknown = known.size > 0 ? columns?.find((name) => !known.has(name)) : undefined;
      if (unknown !== undefined) {
        throw new BadRequest(`There is no column "${unknown}". ${hint(unknown, known)}`, {
          param: 'columns',
        });
      }
      const kept = frames.map((frame) =>
        columns ? frame?.select(columns.filter((name) => frame.columns.includes(name))) : frame,
      );
      if (chosen.length === 1) return kept[0];
      return layers(
        Object.fromEntries(kept.flatMap((frame, at) => (frame?.hasGeometry ? [[names[at], frame]] : []))),
      );
    },
  }) as Udf<typeof params>;
}
