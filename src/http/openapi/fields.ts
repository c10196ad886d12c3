import { choicesOf, type JsonSchema, listedIn } from '../../udf/param-schema.js';
import { type Markup, markup } from './markup.js';
import type { Parameter } from './types.js';

const LIMITS = {
  minimum: '≥',
  exclusiveMinimum: '>',
  maximum: '≤',
  exclusiveMaximum: '<',
  minLength: 'length ≥',
  maxLength: 'length ≤',
  minItems: 'items ≥',
  maxItems: 'items ≤',
  default: 'default',
};
/** Longer lists are left to the form's menu. */
const MAX_LISTED = 12;

/** A schema in TypeScript's notation. */
export function typeText(schema: JsonSchema): string {
  const texts = choicesOf(schema).map((choice): string => {
    const { type = 'any', format, items, prefixItems, properties, required } = choice;
    const listed = listedIn(choice)?.map((value) => JSON.stringify(value));
    if (listed) return listed.length > MAX_LISTED ? `one of ${listed.length} values` : listed.join(' | ');
    if (prefixItems) return `[${prefixItems.map(typeText).join(', ')}]`;
    if (typeof items === 'object') return `Array<${typeText(items)}>`;
    if (!properties || type === 'null') return String(format ?? type);
    const mark = (name: string): string => ((required as string[] | undefined)?.includes(name) ? '' : '?');
    const members = Object.entries(properties).map(([name, one]) => `${name}${mark(name)}: ${typeText(one)}`);
    return `{ ${members.join(', ')} }`;
  });
  return texts.join(' | ');
}

function limitsText(schema: JsonSchema): string {
  return (
    Object.entries(LIMITS)
      .filter(([keyword]) => keyword in schema)
      // Zod gives every integer these two limits.
      .filter(([keyword]) => Math.abs(schema[keyword] as number) !== Number.MAX_SAFE_INTEGER)
      .map(([keyword, words]) => `${words} ${JSON.stringify(schema[keyword])}`)
      .join(', ')
  );
}

const queryText = (value: unknown): string =>
  typeof value === 'string' ? value : (JSON.stringify(value) ?? '');

const schemaOf = ({ schema, content }: Parameter): JsonSchema =>
  schema ?? content?.['application/json'].schema ?? {};

/** A form control that starts at the param's example or default. A path's are named as its placeholders. */
export function control(parameter: Parameter): Markup {
  const { name, required } = parameter;
  const schema = schemaOf(parameter);
  const start = queryText(parameter.example ?? schema.default ?? undefined);
  const attributes = markup`name="${parameter.in === 'path' ? `{${name}}` : name}" aria-label="${name}"${required === true && ' required'}`;
  const options = (schema.type === 'boolean' ? [true, false] : listedIn(schema))?.map(queryText);
  if (!options) return markup`<input ${attributes} value="${start}">`;
  const unset = !options.includes(start) && markup`<option value="">not set</option>`;
  const choices = options.map(
    (text) => markup`<option value="${text}"${text === start && ' selected'}>${text}</option>`,
  );
  return markup`<select ${attributes}>${unset}${choices}</select>`;
}

export function parameterRow(parameter: Parameter, value: Markup | false): Markup {
  const schema = schemaOf(parameter);
  const place = [parameter.in, parameter.required && 'required', parameter.content && 'as JSON'];
  const description = parameter.description ?? (schema.description as string | undefined);
  return markup`<tr><th scope="row"><code>${parameter.name}</code><small>${place.filter(Boolean).join(', ')}</small></th>
<td><code>${typeText(schema)}</code> <span class="faint">${limitsText(schema)}</span><small>${description}</small></td>
<td>${value}</td></tr>`;
}
