import { BadRequest } from '../base/errors.js';
import { closestName } from '../base/suggest.js';
import { preview } from '../vector/values.js';
import {
  choicesOf,
  isFreeText,
  type JsonSchema,
  type ParamsSchema,
  RESERVED_PARAMS,
} from './param-schema.js';
import { convertValue, expectation, isRaw, UNREADABLE } from './param-values.js';

/** The values of a query name that was given more than once. */
export class Repeated {
  constructor(readonly texts: string[]) {}
}

/** Params as a caller gave them: query text, `Repeated` text, or JSON values. */
export type GivenParams = ReadonlyMap<string, unknown>;

export function paramsOf(pairs: Iterable<[string, string]>): Map<string, unknown> {
  const params = new Map<string, unknown>();
  for (const [name, text] of pairs) {
    const earlier = params.get(name) as string | Repeated | undefined;
    if (earlier instanceof Repeated) earlier.texts.push(text);
    else params.set(name, earlier === undefined ? text : new Repeated([earlier, text]));
  }
  return params;
}

/** Names that map clients add to URLs, and that are therefore nobody's typing mistake. */
const CLIENT_NAMES = new Set(
  'access_token api_key apikey key token sku fresh secure events SERVICE REQUEST VERSION FORMAT BBOX LAYER STYLE'.split(
    ' ',
  ),
);

function refuseMisspelling(name: string, schema: ParamsSchema, given: GivenParams): void {
  if (CLIENT_NAMES.has(name) || RESERVED_PARAMS.includes(name)) return;
  const meant = closestName(name, [...Object.keys(schema.properties), ...RESERVED_PARAMS]);
  if (meant === undefined || given.has(meant)) return;
  throw new BadRequest(`There is no param "${name}". Did you mean "${meant}"?`, { param: name });
}

const USUAL_MAX_DEPTH = 64;

function isTooDeep(value: unknown, room: number): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  return room === 0 || Object.values(value).some((member) => isTooDeep(member, room - 1));
}

/** Making the cache key and passing params to a worker both recurse. */
export function checkDepth(name: string, value: unknown, maxDepth: number): void {
  if (!isTooDeep(value, maxDepth)) return;
  throw new BadRequest(`The param ${name} is nested more than ${maxDepth} deep (limits.jsonDepth).`, {
    param: name,
  });
}

function convertParam(name: string, given: unknown, schema: JsonSchema, maxDepth: number): unknown {
  let value = given;
  if (given instanceof Repeated) {
    const isList = isRaw(schema) || choicesOf(schema).some(({ type }) => type === 'array');
    if (!isList && new Set(given.texts).size > 1) {
      throw new BadRequest(`The param ${name} takes one value, but is given ${given.texts.length}.`, {
        param: name,
      });
    }
    value = isList ? given.texts : given.texts[0];
  }
  const converted = convertValue(value, schema);
  checkDepth(name, converted, maxDepth);
  if (converted !== UNREADABLE) return converted;
  // A form sends an untouched field as empty text.
  if (value === '') return undefined;
  const shown = typeof value === 'string' ? JSON.stringify(value.slice(0, 60)) : preview(value);
  throw new BadRequest(`The param ${name} must be ${expectation(schema)}, not ${shown}.`, { param: name });
}

/** The declared params in their types, with defaults filled in. This is what the cache key holds. */
export function convertParams(
  schema: ParamsSchema,
  given: GivenParams,
  maxDepth = USUAL_MAX_DEPTH,
): Record<string, unknown> {
  for (const name of given.keys()) {
    if (!Object.hasOwn(schema.properties, name)) refuseMisspelling(name, schema, given);
  }
  const params: Record<string, unknown> = {};
  for (const name in schema.properties) {
    const own = schema.properties[name];
    let value = given.has(name) ? convertParam(name, given.get(name), own, maxDepth) : undefined;
    if (value === undefined && own.default !== undefined) {
      // Dates and bigints come as text in JSON Schema.
      value = choicesOf(own).some(isFreeText) ? own.default : convertValue(own.default, own);
    }
    if (value !== undefined && value !== UNREADABLE) params[name] = value;
    else if (schema.required.includes(name)) {
      throw new BadRequest(`The param ${name} is required. It takes ${expectation(own)}.`, { param: name });
    }
  }
  return params;
}
