import { z } from 'zod';
import { BadRequest } from '../base/errors.js';
import { canonical } from '../cache/key.js';
import type { ParamSchemas } from './define.js';

/** The part of JSON Schema that tilefn reads. `x-type` marks what JSON has no type for. */
export interface JsonSchema {
  type?: string | string[];
  'x-type'?: 'date' | 'bigint';
  /** Set for `z.preprocess`, whose function expects the value as it was sent. */
  'x-raw'?: true;
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  anyOf?: JsonSchema[];
  oneOf?: JsonSchema[];
  items?: JsonSchema | boolean;
  prefixItems?: JsonSchema[];
  properties?: Record<string, JsonSchema>;
  additionalProperties?: JsonSchema | boolean;
  [keyword: string]: unknown;
}

export interface ParamsSchema {
  type: 'object';
  properties: Record<string, JsonSchema>;
  required: string[];
}

/** Query names that the server reads itself. */
export const RESERVED_PARAMS = [
  'format',
  'dtype_out_vector',
  'dtype_out_raster',
  'cache_max_age',
  'bounds',
  'bbox',
];

export function isZodSchema(value: unknown): value is z.ZodType {
  return typeof value === 'object' && value !== null && '_zod' in value;
}

/** Zod refers to schemas that have an id or contain themselves. Where one recurs, it becomes "anything". */
function inlined(node: unknown, named: Record<string, JsonSchema>, within: string[]): unknown {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map((item) => inlined(item, named, within));
  const { $ref, ...rest } = node as JsonSchema;
  if (typeof $ref === 'string' && $ref.startsWith('#')) {
    const target = within.includes($ref) ? {} : named[$ref.replace('#/$defs/', '')];
    return {
      ...(inlined(target, named, [...within, $ref]) as object),
      ...(inlined(rest, named, within) as object),
    };
  }
  return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, inlined(value, named, within)]));
}

export function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
  const json = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      const { def } = zodSchema._zod;
      if (def.type === 'date')
        Object.assign(jsonSchema, { type: 'string', format: 'date-time', 'x-type': 'date' });
      if (def.type === 'bigint') Object.assign(jsonSchema, { type: 'integer', 'x-type': 'bigint' });
      if (def.type === 'pipe' && def.in._zod.def.type === 'transform') jsonSchema['x-raw'] = true;
      if (def.type === 'default' && typeof def.defaultValue === 'bigint')
        jsonSchema.default = String(def.defaultValue);
    },
  });
  const { $schema: _dialect, $defs = {}, ...plain } = JSON.parse(JSON.stringify(json)) as JsonSchema;
  return inlined(plain, $defs as Record<string, JsonSchema>, []) as JsonSchema;
}

/** The alternatives of a union, or the schema itself. */
export function choicesOf(schema: JsonSchema): JsonSchema[] {
  const union = schema.anyOf ?? schema.oneOf;
  if (union) return union.flatMap(choicesOf);
  return Array.isArray(schema.type) ? schema.type.map((type) => ({ ...schema, type })) : [schema];
}

/** Whether any text will do, as opposed to a date or one of a list. */
export function isFreeText(choice: JsonSchema): boolean {
  return (choice.type ?? 'string') === 'string' && !choice['x-type'] && !listedIn(choice);
}

/** The values of an enum or a literal. */
export function listedIn(choice: JsonSchema): unknown[] | undefined {
  return choice.enum ?? ('const' in choice ? [choice.const] : undefined);
}

export function describeParams(schemas: ParamSchemas): ParamsSchema {
  if (isZodSchema(schemas)) {
    throw new TypeError(
      'udf() option params takes schemas by name, without z.object: params: { year: z.number() }.',
    );
  }
  const described: ParamsSchema = { type: 'object', properties: {}, required: [] };
  for (const [name, schema] of Object.entries(schemas)) {
    if (RESERVED_PARAMS.includes(name) || name in Object.prototype) {
      throw new TypeError(`The param name "${name}" is reserved. Give the param another name.`);
    }
    if (!isZodSchema(schema)) {
      throw new TypeError(
        `The param "${name}" must be a schema such as z.number().default(1), with z from 'tilefn'.`,
      );
    }
    described.properties[name] = jsonSchemaOf(schema, 'input');
    if (schema._zod.optin === undefined) described.required.push(name);
  }
  return described;
}

/** Runs the UDF's own schemas on converted params, for their limits, refinements and transforms. */
export async function validateParams(
  schemas: ParamSchemas,
  converted: Record<string, unknown>,
): Promise<Record<string, unknown>> {
  const params: Record<string, unknown> = {};
  for (const [name, schema] of Object.entries(schemas)) {
    let parsed = await schema.safeParseAsync(converted[name]);
    if (!parsed.success) {
      // Zod does not hold a default to its own schema's limits, so neither do we.
      const fallback = await schema.safeParseAsync(undefined);
      if (fallback.success && canonical(fallback.data) === canonical(converted[name])) parsed = fallback;
    }
    if (!parsed.success) {
      const [{ path, message }] = parsed.error.issues;
      throw new BadRequest(`The param ${[name, ...path.map(String)].join('.')} is not valid. ${message}.`, {
        param: name,
      });
    }
    if (parsed.data !== undefined) params[name] = parsed.data;
  }
  return params;
}
