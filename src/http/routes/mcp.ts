import type { Exchange } from '../exchange.js';

/** The SDK is large, so it loads at first use. */
export async function mcp(exchange: Exchange): Promise<void> {
  return (await import('../mcp/server.js')).answerMcp(exchange);
}
