import { hash } from 'node:crypto';
import {
  type CallToolRequest,
  type CallToolResult,
  ErrorCode,
  McpError,
  type Tool,
} from '@modelcontextprotocol/sdk/types.js';
import { TilefnError } from '../../base/errors.js';
import { mask } from '../../base/mask.js';
import { hint } from '../../base/suggest.js';
import type { LoadedUdf } from '../../engine/registry.js';
import type { Excerpt } from '../../udf/excerpt.js';
import type { GivenParams } from '../../udf/params.js';
import { boundsIn, checkDepths } from '../call-input.js';
import type { Exchange } from '../exchange.js';
import { mapValues, publicSchema } from '../openapi/schemas.js';
import { logFailure } from '../problem.js';
import { publicUrl, udfUrl } from '../public-url.js';
import { callableUdfs, maySee, visibleNames, visibleUdf, withoutUnseenNames } from '../visibility.js';
import { contentOf } from './content.js';

const MAX_ERROR_LENGTH = 4000;

const BOUNDS = {
  type: 'array',
  items: { type: 'number' },
  minItems: 4,
  maxItems: 4,
  description: 'The area to cover, as [west, south, east, north] in degrees.',
};

/** Models' APIs take fewer names than MCP does. The hash keeps a changed name unique, and stable. */
function toolName(udf: string): string {
  if (/^[\w-]{1,64}$/.test(udf)) return udf;
  return `${udf.replace(/[^\w-]/g, '_').slice(0, 55)}_${hash('sha256', udf).slice(0, 8)}`;
}

function toolOf({ name, manifest: { description, params } }: LoadedUdf): Tool {
  const properties = { ...mapValues(params.properties, publicSchema), bounds: BOUNDS };
  return {
    name: toolName(name),
    title: name,
    description: description ?? `Runs the function ${name}.`,
    inputSchema: { type: 'object', properties, required: params.required },
  };
}

export async function listTools(exchange: Exchange): Promise<Tool[]> {
  return (await callableUdfs(exchange)).map(toolOf);
}

function wholeUrl(exchange: Exchange, { name, manifest }: LoadedUdf, params: GivenParams): string {
  const query = new URLSearchParams();
  for (const [param, value] of params) {
    if (!Object.hasOwn(manifest.params.properties, param)) continue;
    query.set(param, typeof value === 'string' ? value : JSON.stringify(value));
  }
  const bounds = boundsIn(params);
  if (bounds) query.set('bounds', bounds.join());
  return `${udfUrl(publicUrl(exchange), name)}/run/file${query.size > 0 ? `?${query}` : ''}`;
}

function toolError(exchange: Exchange, error: unknown): CallToolResult {
  const known = error instanceof TilefnError ? error : undefined;
  const isCallers = known?.kind === 'bad-request' || known?.kind === 'too-large';
  logFailure(exchange, known?.kind === 'cancelled' ? 499 : isCallers ? 400 : 500, error);
  const message = known?.message ?? 'tilefn failed unexpectedly. The server log has the cause.';
  const text = withoutUnseenNames(exchange, mask(message)).slice(0, MAX_ERROR_LENGTH);
  return { isError: true, content: [{ type: 'text', text }] };
}

async function udfBehind(exchange: Exchange, tool: string): Promise<string> {
  if (toolName(tool) === tool && maySee(exchange, tool)) return tool;
  const names = await visibleNames(exchange);
  const name = names.find((udf) => toolName(udf) === tool);
  if (name !== undefined) return name;
  const shown = mask(tool).slice(0, 80);
  throw new McpError(
    ErrorCode.InvalidParams,
    `There is no tool "${shown}". ${hint(shown, names.map(toolName))}`,
  );
}

export async function callTool(
  exchange: Exchange,
  call: CallToolRequest['params'],
  signal: AbortSignal,
): Promise<CallToolResult> {
  const { engine } = exchange;
  const name = await udfBehind(exchange, call.name);
  try {
    let udf: LoadedUdf | undefined;
    // Nothing is awaited between this and the engine's look-up, so both see one version of the UDF.
    while (!maySee(exchange, name) || !(udf = engine.registry.loaded(name))) await visibleUdf(exchange, name);
    checkDepths(exchange, call.arguments ?? {});
    const params = new Map(Object.entries(call.arguments ?? {}));
    const place = { bounds: boundsIn(params) };
    const { entry } = await engine.call({ name, place, params, formats: 'excerpt', signal: () => signal });
    const excerpt = JSON.parse(new TextDecoder().decode(entry.body)) as Excerpt;
    return contentOf(excerpt, wholeUrl(exchange, udf, params));
  } catch (error) {
    return toolError(exchange, error);
  }
}
