import { hash } from 'node:crypto';
import { centreOf } from '../../engine/probe.js';
import type { LoadedUdf } from '../../engine/registry.js';
import { tilesCovering } from '../../geo/tile.js';
import type { Manifest } from '../../udf/manifest.js';
import { choicesOf, type JsonSchema } from '../../udf/param-schema.js';
import { udfUrl } from '../public-url.js';
import { collectionSchema, mapValues, publicSchema, rowsSchema } from './schemas.js';
import type { ApiDocument, Content, Message, Operation, Parameter, PathItem } from './types.js';

const FORMAT = { $ref: '#/components/parameters/format' };
const MAX_AGE = { $ref: '#/components/parameters/cache_max_age' };
/** Text, because generated clients tend to ignore `explode: false` and repeat the name. */
const BOUNDS: Parameter = {
  name: 'bounds',
  in: 'query',
  description: 'west,south,east,north in degrees. Without it, everything.',
  schema: { type: 'string' },
};

/** An identifier that depends on this name alone, so that adding a UDF renames nothing in a client. */
function identifierOf(name: string): string {
  if (/^\w+$/.test(name) && !name.includes('__')) return name;
  return `${name.replace(/\W+/g, '_')}__${hash('sha1', name).slice(0, 8)}`;
}

/** Whether a value is more than a scalar or a list of scalars, and so goes into a URL as JSON. */
function needsJson(schema: JsonSchema): boolean {
  return choicesOf(schema).some(({ type, items, prefixItems = [] }) => {
    const members = [...prefixItems, ...(typeof items === 'object' ? [items] : [])].flatMap(choicesOf);
    return type === 'object' || members.some((member) => member.type === 'object' || member.type === 'array');
  });
}

function queryParameters({ params }: Manifest): Parameter[] {
  return Object.entries(mapValues(params.properties, publicSchema)).map(([name, schema]) => ({
    name,
    in: 'query',
    required: params.required.includes(name),
    description: schema.description as string | undefined,
    ...(needsJson(schema) ? { content: { 'application/json': { schema } } } : { schema }),
  }));
}

function requestBody({ params: { properties, required } }: Manifest): Message {
  const members = { ...mapValues(properties, publicSchema), bounds: { $ref: '#/components/schemas/Bounds' } };
  const schema = { type: 'object', required, properties: members };
  return { required: required.length > 0, content: { 'application/json': { schema } } };
}

/** The examples make up a tile on which the UDF runs. */
function tileParameters({ minZoom, maxZoom, bounds }: Manifest): Parameter[] {
  const [longitude, latitude] = bounds ? centreOf(bounds) : [0, 0];
  const [tile] = tilesCovering([longitude, latitude, longitude, latitude], minZoom);
  const descriptions = {
    z: `Tiles are empty outside zooms ${minZoom} to ${maxZoom}.`,
    x: 'From the west.',
    y: 'From the north.',
  };
  return (['z', 'x', 'y'] as const).map((name) => ({
    name,
    in: 'path',
    required: true,
    description: descriptions[name],
    example: tile[name],
    schema: { type: 'integer', minimum: 0 },
  }));
}

/** The typed operations of one UDF. Their statuses and headers are those of the general ones in `base`. */
export function udfPaths({ name, manifest }: LoadedUdf, base: ApiDocument): Record<string, PathItem> {
  const root = udfUrl('', name);
  const { returns } = manifest;
  const query = queryParameters(manifest);
  const result = base.components.responses.Result;

  const operation = (verb: string, summary: string, general: Operation, content?: Content): Operation => ({
    operationId: `${verb}_${identifierOf(name)}`,
    summary,
    tags: [name],
    responses: content ? { ...general.responses, 200: { ...result, content } } : general.responses,
  });
  const file = (
    noun: string,
    summary: string,
    content?: Content,
    others: (typeof FORMAT)[] = [],
  ): PathItem => {
    const { get, post } = base.paths['/udfs/{name}/run/file'];
    return {
      get: {
        ...operation(`get${noun}`, summary, get!, content),
        parameters: [...query, BOUNDS, ...others, MAX_AGE],
      },
      post: {
        ...operation(`post${noun}`, `${summary}, with params in the body`, post!, content),
        parameters: [...others, MAX_AGE],
        requestBody: requestBody(manifest),
      },
    };
  };

  const rows = returns && { 'application/json': { schema: rowsSchema(returns) } };
  const features = returns && { 'application/geo+json': { schema: collectionSchema(returns) } };
  const anyFormat = returns && { ...result.content, ...rows, ...features };
  return {
    [`${root}/run/tiles/{z}/{x}/{y}`]: {
      get: {
        ...operation('getTile', 'A tile', base.paths['/udfs/{name}/run/tiles/{z}/{x}/{y}'].get!, anyFormat),
        parameters: [...tileParameters(manifest), ...query, FORMAT, MAX_AGE],
      },
    },
    [`${root}/run/file`]: file('File', 'One run', anyFormat, [FORMAT]),
    // A client can type a result only where the address settles the format.
    ...(returns && {
      [`${root}/run/file.json`]: file('Rows', 'One run as rows', rows),
      [`${root}/run/file.geojson`]: file('Features', 'One run as GeoJSON', features),
    }),
  };
}
