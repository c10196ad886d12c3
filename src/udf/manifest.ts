import { z } from 'zod';
import { messageOf } from '../base/errors.js';
import { duration, positiveDuration } from '../base/quantities.js';
import { checkOptions } from '../base/suggest.js';
import { toBounds } from '../geo/bounds.js';
import { MAX_ZOOM } from '../geo/tile.js';
import { checkStyle, type Style } from '../style/index.js';
import type { Udf } from './define.js';
import {
  describeParams,
  isZodSchema,
  type JsonSchema,
  jsonSchemaOf,
  type ParamsSchema,
} from './param-schema.js';
import { type Fields, fieldsOfSchema } from './returns.js';

const zoom = z.int().min(0).max(MAX_ZOOM);
const callback = z.custom((value) => typeof value === 'function', 'must be a function');

const boundsOption = z.unknown().transform((value, context) => {
  try {
    return toBounds(value);
  } catch (error) {
    context.addIssue(messageOf(error).replace(/^bounds |\.$/g, ''));
    return z.NEVER;
  }
});

/** The options that are plain data. */
const plainOptions = z.object({
  cacheMaxAge: duration.optional(),
  timeout: positiveDuration.optional(),
  minZoom: zoom.default(0),
  maxZoom: zoom.default(MAX_ZOOM),
  bounds: boundsOption.optional(),
  maxConcurrency: z.int().min(1).optional(),
  cpus: z.number().positive().optional(),
  maxRetries: z.int().min(0).default(0),
  onError: z.enum(['raise', 'log', 'ignore']).default('raise'),
  access: z.enum(['public', 'token']).optional(),
  hidden: z.boolean().default(false),
  tolerance: z.number().min(0).optional(),
  description: z.string().optional(),
  attribution: z.string().optional(),
  style: z.custom<Style>().optional(),
});

const allOptions = plainOptions.extend({
  run: callback,
  setup: callback.optional(),
  teardown: callback.optional(),
  params: z.unknown().optional(),
  returns: z
    .custom(
      (value) => isZodSchema(value) && 'shape' in value,
      'must be the schema of one row, z.object({ … })',
    )
    .optional(),
});

/** All that the server knows of a UDF, whose code runs only in workers. Durations are in seconds. */
export interface Manifest extends z.output<typeof plainOptions> {
  params: ParamsSchema;
  /** The columns that `returns` declares. */
  fields?: Fields;
  /** The JSON Schema of a row, which also tells lists and objects from text. */
  returns?: JsonSchema;
}

/** Checks a definition, and throws what is wrong with it. */
export function manifestOf(definition: Udf): Manifest {
  checkOptions('udf()', definition, Object.keys(allOptions.shape));
  const [issue] = allOptions.safeParse(definition).error?.issues ?? [];
  if (issue) throw new TypeError(`udf() option ${issue.path.join('.')}: ${issue.message}.`);
  const plain = plainOptions.parse(definition);
  if (plain.minZoom > plain.maxZoom) throw new TypeError('udf() option minZoom is above maxZoom.');
  checkStyle(plain.style);
  return {
    ...plain,
    style: plain.style && JSON.parse(JSON.stringify(plain.style)),
    params: describeParams(definition.params ?? {}),
    fields: definition.returns && fieldsOfSchema(definition.returns),
    returns: definition.returns && jsonSchemaOf(definition.returns, 'output'),
  };
}
