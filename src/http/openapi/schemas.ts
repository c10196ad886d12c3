import type { JsonSchema } from '../../udf/param-schema.js';

/** Keywords that hold a schema or a list of them. Others, such as `default`, hold the user's data. */
const NESTING = [
  'items',
  'prefixItems',
  'additionalProperties',
  'propertyNames',
  'anyOf',
  'oneOf',
  'allOf',
  'not',
];

export const mapValues = <T, U>(record: Record<string, T>, change: (value: T) => U): Record<string, U> =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));

function publicPart(part: unknown): unknown {
  if (Array.isArray(part)) return part.map(publicPart);
  return typeof part === 'object' && part !== null ? publicSchema(part as JsonSchema) : part;
}

/** A param's schema without the marks that only the server reads. */
export function publicSchema({ 'x-type': mark, 'x-raw': _raw, ...schema }: JsonSchema): JsonSchema {
  for (const keyword of NESTING) if (keyword in schema) schema[keyword] = publicPart(schema[keyword]);
  if (schema.properties) schema.properties = mapValues(schema.properties, publicSchema);
  if (mark === 'bigint' && typeof schema.default === 'string') {
    if (Number.isSafeInteger(Number(schema.default))) schema.default = Number(schema.default);
    else delete schema.default;
  }
  return schema;
}

const GEOMETRY: JsonSchema = {
  type: ['object', 'null'],
  description: 'GeoJSON.',
  required: ['type'],
  properties: { type: { type: 'string' } },
  additionalProperties: true,
};

/** Any cell may be missing, whatever `returns` says. */
function rowSchema({ properties = {} }: JsonSchema, others: Record<string, JsonSchema> = {}): JsonSchema {
  const { geometry: _geometry, ...declared } = properties;
  const columns = mapValues(declared, (column) => ({ anyOf: [publicSchema(column), { type: 'null' }] }));
  return { type: 'object', required: Object.keys(columns), properties: { ...columns, ...others } };
}

export function rowsSchema(returns: JsonSchema): JsonSchema {
  return { type: 'array', items: rowSchema(returns, { geometry: GEOMETRY }) };
}

export function collectionSchema(returns: JsonSchema): JsonSchema {
  const feature = {
    type: 'object',
    required: ['type', 'geometry', 'properties'],
    properties: {
      type: { const: 'Feature' },
      id: { type: ['string', 'number'] },
      geometry: GEOMETRY,
      properties: rowSchema(returns),
    },
  };
  return {
    type: 'object',
    required: ['type', 'features'],
    properties: { type: { const: 'FeatureCollection' }, features: { type: 'array', items: feature } },
  };
}
