import type { z } from 'zod';
import { hint } from '../base/suggest.js';
import type { FieldType } from '../vector/describe.js';
import { GeoFrame } from '../vector/frame.js';
import { makeTable, namesOf, rowFields, valuesOf, withValues } from '../vector/table.js';
import { isMissing, preview, rowError, toScalar } from '../vector/values.js';
import { choicesOf, jsonSchemaOf } from './param-schema.js';
import { convertValue } from './param-values.js';

/** Column types as TileJSON names them. */
export type Fields = Record<string, FieldType>;

const columnsOf = (schema: z.ZodObject): [string, z.ZodType][] =>
  Object.entries(schema.shape).filter(([name]) => name !== 'geometry');

const isOptional = (schema: z.ZodType): boolean => schema._zod.optin !== undefined;

function fieldTypeOf(schema: z.ZodType): FieldType {
  const types = choicesOf(jsonSchemaOf(schema, 'output')).flatMap(({ type }) =>
    type === 'null' ? [] : type,
  );
  if (types.every((type) => type === 'number' || type === 'integer')) return 'Number';
  return types.every((type) => type === 'boolean') ? 'Boolean' : 'String';
}

export function fieldsOfSchema(schema: z.ZodObject): Fields {
  return Object.fromEntries(columnsOf(schema).map(([name, column]) => [name, fieldTypeOf(column)]));
}

function castValue(value: unknown, schema: z.ZodType, wanted: () => ReturnType<typeof jsonSchemaOf>) {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed;
  // By way of text, so that 7 fits a string and "7" a number, as in a query.
  const text = String(toScalar(value));
  const cast = convertValue(text, wanted());
  const losesDigits = typeof cast === 'number' && /^\s*-?\d+\s*$/.test(text) && !Number.isSafeInteger(cast);
  const again = losesDigits ? parsed : schema.safeParse(cast);
  return again.success ? again : parsed;
}

function castColumn(name: string, values: ArrayLike<unknown>, schema: z.ZodType): unknown[] {
  let input: ReturnType<typeof jsonSchemaOf> | undefined;
  const wanted = () => (input ??= jsonSchemaOf(schema, 'input'));
  // Asked first, because z.coerce would make "undefined" of a missing cell and 0 of a blank one.
  const fallback = isOptional(schema) ? (schema.safeParse(undefined).data ?? null) : null;
  const isBlank = (value: unknown): boolean =>
    typeof value === 'string' &&
    value.trim() === '' &&
    !(
      choicesOf(wanted()).some(({ type = 'string' }) => type === 'string') && schema.safeParse(value).success
    );
  return Array.from(values, (value, row) => {
    if (isMissing(value) || isBlank(value)) return fallback;
    const { success, data, error } = castValue(value, schema, wanted);
    if (success) return data;
    throw rowError(row, `has ${preview(value)} in "${name}", against returns. ${error.issues[0].message}`);
  });
}

/** Gives a frame the columns and types that `returns` declares. Any cell may be missing. */
export function applyReturns(frame: GeoFrame, schema: z.ZodObject): GeoFrame {
  let { table } = frame;
  const declared = columnsOf(schema);
  if (table.isSchemaless) {
    const names = declared.map(([name]) => name);
    const isPlaced = 'geometry' in schema.shape || names.some((name) => /^(lat(itude)?|hex)$/i.test(name));
    const columns = names.map((name) => [name, []] as const);
    return new GeoFrame(makeTable(0, columns, isPlaced ? table.shapes?.column : undefined));
  }
  const present = rowFields(table);
  for (const [name, column] of declared) {
    const field = present.find((candidate) => candidate.name === name);
    if (!field && table.length > 0 && !isOptional(column)) {
      throw new Error(`returns declares "${name}", which the rows lack. ${hint(name, namesOf(frame.table))}`);
    }
    const values = castColumn(name, field ? valuesOf(field) : new Array(table.length), column);
    const cast = withValues(table, name, values);
    const isId = field !== undefined && field.column === table.ids?.column;
    table = isId ? { ...table, ids: { ...cast.fields.at(-1)!, name: 'id' } } : cast;
  }
  const keepsOthers = schema.def.catchall !== undefined && schema.def.catchall._zod.def.type !== 'never';
  return keepsOthers ? new GeoFrame(table) : new GeoFrame(table).select(declared.map(([name]) => name));
}
