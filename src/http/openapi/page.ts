import { control, parameterRow, typeText } from './fields.js';
import { Markup, markup } from './markup.js';
import { PAGE_STYLE } from './page-style.js';
import { mapValues } from './schemas.js';
import {
  type ApiDocument,
  type Message,
  type Method,
  METHODS,
  type Operation,
  type Parameter,
} from './types.js';

/** An operation with its address, and with no `$ref` left. */
interface Entry extends Omit<Operation, 'parameters' | 'requestBody' | 'responses'> {
  path: string;
  method: Method;
  parameters: Parameter[];
  requestBody?: Message;
  responses: Record<string, Message>;
}

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'";

function resolved(node: unknown, document: ApiDocument): unknown {
  if (typeof node !== 'object' || node === null) return node;
  if (Array.isArray(node)) return node.map((item) => resolved(item, document));
  const { $ref } = node as { $ref?: unknown };
  if (typeof $ref !== 'string' || !$ref.startsWith('#/components/'))
    return mapValues(node as Record<string, unknown>, (value) => resolved(value, document));
  const [, , section, name] = $ref.split('/');
  return resolved(
    (document.components as Record<string, Record<string, unknown>>)[section]?.[name],
    document,
  );
}

function entriesOf(document: ApiDocument): Entry[] {
  return Object.entries(document.paths).flatMap(([path, item]) =>
    METHODS.flatMap((method) => {
      const operation = item[method];
      if (!operation) return [];
      const parameters = [...(item.parameters ?? []), ...(operation.parameters ?? [])];
      return resolved({ ...operation, path, method, parameters }, document) as Entry;
    }),
  );
}

function bodyParameters({ requestBody }: Entry): Parameter[] {
  const { properties = {}, required = [] } = requestBody?.content?.['application/json']?.schema ?? {};
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'body',
    required: (required as string[]).includes(name),
    schema,
  }));
}

function request(entry: Entry, root: string, examples: Record<string, unknown>): Markup {
  const hasForm = entry.method === 'get';
  // An object in the query stands for many names, so it has no one control.
  const isEditable = (one: Parameter): boolean => hasForm && one.schema?.type !== 'object';
  const rows = [...entry.parameters, ...bodyParameters(entry)].map((one) => {
    const example = one.example ?? (one.in === 'path' ? examples[one.name] : undefined);
    return parameterRow(one, isEditable(one) && control({ ...one, example }));
  });
  const table = markup`${rows.length > 0 && markup`<h3>Params</h3><table>${rows}</table>`}
${entry.requestBody && markup`<p>The body is a JSON object. ${entry.requestBody.description}</p>`}`;
  if (!hasForm) return table;
  return markup`<form action="${root}/docs/${entry.operationId}">${table}<p><button>Try it</button></p></form>`;
}

function responseRow([status, { description, content = {} }]: [string, Message]): Markup {
  const types = Object.entries(content);
  const shapes = types.map(
    ([type, { schema }]) =>
      status === '200' &&
      schema?.type !== undefined &&
      markup`<small>${type}</small><pre>${typeText(schema)}</pre>`,
  );
  const others = types.filter((_, at) => !shapes[at]).map(([type]) => type);
  return markup`<tr><th scope="row">${status}</th><td>${description}${shapes}<small>${others.join(', ')}</small></td></tr>`;
}

function operationBlock(entry: Entry, root: string, examples: Record<string, unknown>): Markup {
  const { operationId, method, path, summary, description, responses } = entry;
  return markup`<details id="${operationId}">
<summary><b class="${method}">${method.toUpperCase()}</b> <code>${path}</code> <span class="faint">${summary}</span></summary>
<div>${description !== undefined && markup`<p>${description}</p>`}${request(entry, root, examples)}
<h3>Responses</h3><table>${Object.entries(responses).map(responseRow)}</table>
<small>operationId: <code>${operationId}</code></small></div></details>\n`;
}

/** A page that runs no script and loads nothing. `root` leads from it to the server's root, as in ".". */
export function referencePage(document: ApiDocument, root: string): string {
  const { info, tags = [], servers, components } = document;
  const entries = entriesOf(document);
  const examples = { name: tags[0]?.name, z: 0, x: 0, y: 0, ext: 'geojson' };
  const blocks = (tag?: string): Markup[] =>
    entries.filter((entry) => entry.tags?.[0] === tag).map((entry) => operationBlock(entry, root, examples));
  const anchor = (name: string): string => `udf-${encodeURIComponent(name)}`;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${info.title} API</title>
<style>${new Markup(PAGE_STYLE)}</style>
<nav><b>UDFs</b>${tags.map(({ name }) => markup`<a href="#${anchor(name)}">${name}</a>`)}
<b>Server</b><a href="#routes">All routes</a><a href="#errors">Errors</a><a href="${root}/openapi.json">openapi.json</a><a href="${root}/">Map viewer</a></nav>
<main>
<h1>${info.title} API</h1>
<p>${info.summary} <span class="faint">Version ${info.version}, at <code>${servers[0].url}</code></span></p>
<p class="faint">Open an operation to see its params and try it. Blank fields are not sent.</p>
${tags.map(({ name, description }) => markup`<h2 id="${anchor(name)}">${name}</h2><p>${description}</p>\n${blocks(name)}`)}
<h2 id="routes">All routes</h2><p>${info.description}</p>
${blocks()}
<h2 id="errors">Errors</h2><p>${String(components.schemas.Problem.description)}</p>
<pre>${typeText(components.schemas.Problem)}</pre>
</main>
</html>
`.text;
}
