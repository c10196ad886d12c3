import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { ROOT } from './needs.js';

export const SPEC = parse(readFileSync(join(ROOT, 'openapi.yaml'), 'utf8'), { maxAliasCount: -1 });

/** Follows each `$ref`, and closes each object schema, so that a member that is not documented fails. */
function inline(node) {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map(inline);
  if (node.$ref)
    return inline(
      node.$ref
        .split('/')
        .slice(1)
        .reduce((at, key) => at[key], SPEC),
    );
  const copy = Object.fromEntries(Object.entries(node).map(([key, value]) => [key, inline(value)]));
  return node.type === 'object' && node.properties ? { additionalProperties: false, ...copy } : copy;
}

export const OPERATIONS = Object.entries(inline(SPEC.paths)).flatMap(
  ([path, { parameters = [], ...methods }]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      path,
      method: method.toUpperCase(),
      parameters: [...parameters, ...(operation.parameters ?? [])],
    })),
);

const ajv = addFormats(new Ajv2020({ allErrors: true }));
const UNDOCUMENTED_HEADERS =
  /^(date|connection|keep-alive|transfer-encoding|content-(type|length)|x-content-type-options|access-control-.*)$/;

function expectValid(schema, value, what) {
  expect(ajv.validate(schema, value) || ajv.errors, what).toBe(true);
}

/** Fails unless the status, headers, type and body are as the operation documents them. */
export function expectDocumented(operation, { status, headers, text }) {
  const documented = operation.responses[status];
  expect(documented, `${operation.operationId} has no status ${status}: ${text}`).toBeDefined();
  const named = Object.entries(documented.headers).map(([name, header]) => [name.toLowerCase(), header]);
  for (const [name, { required, schema }] of named) {
    if (required) expect(headers).toHaveProperty(name);
    if (name in headers) expectValid(schema, headers[name], name);
  }
  const sent = Object.keys(headers).filter((name) => !UNDOCUMENTED_HEADERS.test(name));
  expect(named.map(([name]) => name)).toEqual(expect.arrayContaining(sent));
  if (!documented.content) return expect(text).toBe('');
  const [type] = headers['content-type'].split(';');
  expect(Object.keys(documented.content)).toContain(type);
  const { schema } = documented.content[type];
  if (schema) expectValid(schema, type.endsWith('json') ? JSON.parse(text) : text, text.slice(0, 300));
}
