import { randomUUID } from 'node:crypto';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js';
import {
  CallToolRequestSchema,
  CancelledNotificationSchema,
  ErrorCode,
  isInitializeRequest,
  ListToolsRequestSchema,
  type RequestId,
} from '@modelcontextprotocol/sdk/types.js';
import { TilefnError } from '../../base/errors.js';
import { mask } from '../../base/mask.js';
import { VERSION } from '../../base/package.js';
import { readJson } from '../call-input.js';
import { isOriginAllowed, setExposed } from '../common-headers.js';
import { type Exchange, leaveSignal, reply } from '../exchange.js';
import { sendUnstored } from '../send.js';
import { callTool, listTools } from './tools.js';

/**
 * A cancellation comes in a request of its own, and every client counts its ids from 0. So each client is given
 * a random session id, which stands for no state and only tells its calls from those of others.
 */
const running = new Map<string, AbortController>();

function serverFor(exchange: Exchange): Server {
  const session = exchange.request.headers['mcp-session-id'] ?? randomUUID();
  const keyOf = (id: RequestId | undefined): string => JSON.stringify([session, id]);
  const left = leaveSignal(exchange);
  const server = new Server({ name: 'tilefn', version: VERSION }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, async () => ({ tools: await listTools(exchange) }));
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { requestId }) => {
    const cancel = new AbortController();
    running.set(keyOf(requestId), cancel);
    return callTool(exchange, params, AbortSignal.any([left, cancel.signal])).finally(() =>
      running.delete(keyOf(requestId)),
    );
  });
  server.setNotificationHandler(CancelledNotificationSchema, ({ params }) =>
    running.get(keyOf(params.requestId))?.abort(),
  );
  return server;
}

/** The one message of a POST, or the JSON-RPC error for a body that is none. */
async function messageIn(exchange: Exchange): Promise<{ message?: unknown; error?: object }> {
  try {
    const message = await readJson(exchange);
    if (!Array.isArray(message)) return { message };
    // A batch would be many calls for what the rate limit counts as one request.
    const why = 'Batches are not served. Send each message in a POST of its own.';
    return { error: { code: ErrorCode.InvalidRequest, message: why } };
  } catch (error) {
    if (!(error instanceof TilefnError) || error.kind !== 'bad-request') throw error;
    return { error: { code: ErrorCode.ParseError, message: mask(error.message) } };
  }
}

/** The SDK gives its answer back, so that it goes out with the headers of every other answer. */
export async function answerMcp(exchange: Exchange): Promise<void> {
  const { request, headers } = exchange;
  if (!isOriginAllowed(exchange)) {
    throw new TilefnError('forbidden', 'Pages of this origin may not call tools. Add it to corsOrigins.');
  }
  const { message, error } = await messageIn(exchange);
  if (error) return sendUnstored(exchange, 400, { jsonrpc: '2.0', id: null, error });
  const given = ['accept', 'content-type', 'mcp-protocol-version'].flatMap((name): [string, string][] =>
    request.headers[name] === undefined ? [] : [[name, String(request.headers[name])]],
  );
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  const server = serverFor(exchange);
  await server.connect(transport);
  try {
    const asked = new Request('http://localhost/mcp', { method: 'POST', headers: given });
    const answer = await transport.handleRequest(asked, { parsedBody: message });
    const body = await answer.text();
    headers['Cache-Control'] = 'no-store';
    if (answer.ok && isInitializeRequest(message)) setExposed(exchange, 'Mcp-Session-Id', randomUUID());
    if (!body) headers['Content-Length'] = '0';
    reply(exchange, answer.status, body ? { type: 'application/json', body } : undefined);
  } finally {
    await server.close();
  }
}
