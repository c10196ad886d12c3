import { basename } from 'node:path';
import { z } from 'zod';
import { BadRequest } from '../../base/errors.js';
import { hint } from '../../base/suggest.js';
import { layerNames, readVector } from '../../sources/read-vector.js';
import { layers } from '../../vector/layers.js';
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
};

/** A UDF that shows a vector file, with a layer in the tiles for each layer in it. */
export function vectorFileUdf(path: string): Udf<typeof params> {
  return udf({
    description: `The features in ${basename(path.split('?')[0])}.`,
    params,
    async run({ area, params: { layer, columns, crs, encoding } }) {
      const names = await layerNames(path);
      if (layer !== undefined && !names.includes(layer)) {
        throw new BadRequest(`There is no layer "${layer}". ${hint(layer, names)}`, { param: 'layer' });
      }
      const read = (name: string | undefined) => readVector(path, { area, layer: name, crs, encoding });
      const chosen = layer === undefined && names.length > 1 ? names : [layer];
      // Among several layers there may be plain tables, which have no place on a map.
      const orNothing = (error: Error): undefined => {
        if (chosen.length === 1 || !/no geometry/.test(error.message)) throw error;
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
