import { choicesOf, isFreeText, type JsonSchema, listedIn } from './param-schema.js';

/** A value that cannot be read as its schema's type. */
export const UNREADABLE = Symbol('unreadable');

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+ -]\d\d:?\d\d)?)?$/;

function toNumber(text: string): unknown {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : UNREADABLE;
}

function toBoolean(text: string): unknown {
  if (/^(false|0|no|off)$/i.test(text)) return false;
  return /^(true|1|yes|on|)$/i.test(text) ? true : UNREADABLE;
}

/** A time with no zone is UTC, so that replicas agree. The + of a zone arrives as a space in a URL. */
function toDate(text: string): unknown {
  const [, day, time = '00:00', zone = 'Z'] = ISO_DATE.exec(text) ?? [];
  const date = new Date(`${day}T${time}${zone.replace(' ', '+')}`);
  // Date would take 30 February for a day in March.
  return !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : UNREADABLE;
}

function fromJson(text: string, schema: JsonSchema): unknown {
  try {
    return convertValue(JSON.parse(text), schema);
  } catch {
    return UNREADABLE;
  }
}

const inner = (schema: JsonSchema | boolean | undefined): JsonSchema =>
  typeof schema === 'object' ? schema : {};

export const isRaw = (schema: JsonSchema): boolean =>
  [schema, ...choicesOf(schema)].some((one) => one['x-raw']);

function mayHoldComma(choice: JsonSchema): boolean {
  const listed = listedIn(choice);
  if (listed) return listed.some((option) => String(option).includes(','));
  return isFreeText(choice) || choice.type === 'array' || choice.type === 'object';
}

function toList(text: string, schema: JsonSchema): unknown {
  if (text === '') return [];
  const parsed = text.startsWith('[') ? fromJson(text, schema) : UNREADABLE;
  if (parsed !== UNREADABLE) return parsed;
  const items = (schema.prefixItems ?? [inner(schema.items)]).flatMap(choicesOf);
  return convertValue(items.some(mayHoldComma) ? [text] : text.split(','), schema);
}

/** `schema` is one of the choices of `whole`. */
function fromText(text: string, schema: JsonSchema, whole: JsonSchema): unknown {
  const trimmed = text.trim();
  if (schema['x-type'] === 'date') return toDate(trimmed);
  if (schema['x-type'] === 'bigint') return /^-?\d{1,100}$/.test(trimmed) ? BigInt(trimmed) : UNREADABLE;
  switch (schema.type) {
    case 'number':
    case 'integer':
      return toNumber(trimmed);
    case 'boolean':
      return toBoolean(trimmed);
    case 'null':
      return trimmed === 'null' ? null : UNREADABLE;
    case 'array':
      return toList(text, schema);
    case 'object':
      return trimmed.startsWith('{') ? fromJson(trimmed, whole) : UNREADABLE;
    default:
      return text;
  }
}

function convertMembers(value: object, schema: JsonSchema): unknown {
  const { properties = {}, additionalProperties, prefixItems, items } = schema;
  const members = Object.entries(value).map(([key, member]): [string, unknown] => {
    const own = Array.isArray(value)
      ? (prefixItems?.[Number(key)] ?? items)
      : Object.hasOwn(properties, key)
        ? properties[key]
        : additionalProperties;
    const converted = convertValue(member, inner(own));
    // What cannot be converted is left for Zod, whose message names the member.
    return [key, converted === UNREADABLE && !Array.isArray(value) ? member : converted];
  });
  if (members.some(([, member]) => member === UNREADABLE)) return UNREADABLE;
  return Array.isArray(value) ? members.map(([, member]) => member) : Object.fromEntries(members);
}

/** Whether an object has the literals that tell this member of a union from the others. */
function hasTagsOf(value: object, { properties = {} }: JsonSchema): boolean {
  return Object.entries(value).every(
    ([key, member]) =>
      !Object.hasOwn(properties, key) || (listedIn(properties[key])?.includes(member) ?? true),
  );
}

/** Turns query text, or a JSON value, into the type that `schema` asks for. Limits are not checked here. */
export function convertValue(value: unknown, schema: JsonSchema): unknown {
  const choices = choicesOf(schema);
  if (isRaw(schema)) return value;
  if (typeof value === 'string') {
    for (const choice of choices) {
      const listed = listedIn(choice) ?? [];
      const at = listed.findIndex((option) => String(option) === value);
      if (at >= 0) return listed[at];
    }
    for (const choice of choices) {
      const converted = fromText(value, choice, schema);
      const isOpen = !listedIn(choice) || (choices.length === 1 && (choice.type ?? 'string') !== 'string');
      if (converted !== UNREADABLE && isOpen) return converted;
    }
    return UNREADABLE;
  }
  if ((value === 0 || value === 1) && choices.every(({ type }) => type === 'boolean')) return value === 1;
  if (Number.isSafeInteger(value) && choices.some((choice) => choice['x-type'] === 'bigint')) {
    return BigInt(value as number);
  }
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  const fitting = choices.filter(({ type }) => type === (Array.isArray(value) ? 'array' : 'object'));
  const meant = fitting.length > 1 ? fitting.filter((choice) => hasTagsOf(value, choice)) : fitting;
  return meant.length === 1 ? convertMembers(value, meant[0]) : value;
}

/** What a schema wants, in words for an error. */
export function expectation(schema: JsonSchema): string {
  const words = choicesOf(schema).map((choice): string => {
    const listed = listedIn(choice);
    if (listed) return listed.map(String).join(' or ');
    if (choice['x-type'] === 'date') return 'a date such as 2024-03-31 or 2024-03-31T12:00Z';
    if (choice.prefixItems) return `a list of ${choice.prefixItems.map(expectation).join(', then ')}`;
    const items = inner(choice.items);
    if (choice.type === 'array')
      return `a list (repeat the name, or give a JSON array), each item ${expectation(items)}`;
    const named: Record<string, string> = {
      number: 'a number',
      integer: 'a whole number',
      boolean: 'true or false',
      object: 'a JSON object',
      null: 'null',
    };
    return named[String(choice.type)] ?? 'text';
  });
  return words.join(' or ');
}
