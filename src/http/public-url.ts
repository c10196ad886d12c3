import { BadRequest } from '../base/errors.js';
import type { Exchange } from './exchange.js';

type Trust = (address: string | undefined, hop: number) => boolean;

export const HOST = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d{1,5})?$/i;
const PREFIX = /^(\/[\w.~%!$&*+=:@-]+)*$/;

export function urlHost(host: string): string {
  return host.includes(':') ? `[${host}]` : host;
}

/** Where a server that listens there is reached from its own machine. */
export function listeningUrl(host: string, port: number): string {
  return `http://${host === '0.0.0.0' || host === '::' ? '127.0.0.1' : urlHost(host)}:${port}`;
}

/** The address of the server's root as the caller sees it, with no slash at its end. */
export function publicUrl({ engine, request, grant }: Exchange): string {
  const share = grant?.sharePath ?? '';
  if (engine.settings.publicUrl) return engine.settings.publicUrl + share;
  const { socket, headers } = request;
  const isTrusted = (request.app.get('trust proxy fn') as Trust)(socket.remoteAddress, 0);
  const forwarded = (name: string): string | undefined =>
    (isTrusted &&
      String(headers[`x-forwarded-${name}`] ?? '')
        .split(',')[0]
        .trim()) ||
    undefined;

  const scheme = request.protocol.toLowerCase() === 'https' ? 'https' : 'http';
  let host = forwarded('host') ?? headers.host ?? `${urlHost(socket.localAddress!)}:${socket.localPort}`;
  const port = forwarded('port');
  if (port && !/:\d+$/.test(host)) host += `:${port}`;
  const prefix = (forwarded('prefix') ?? '').replace(/^\/*/, '/').replace(/\/+$/, '');
  if (!HOST.test(host) || !PREFIX.test(prefix) || !URL.canParse(`${scheme}://${host}`)) {
    throw new BadRequest('The Host or an X-Forwarded header of this request is no part of a URL.');
  }
  return new URL(`${scheme}://${host}`).origin + prefix + request.baseUrl + share;
}

export function udfUrl(root: string, name: string): string {
  return `${root}/udfs/${encodeURIComponent(name)}`;
}

/** `query` goes in encoded, so that a brace in a value is not taken for a placeholder. */
export function tileTemplate(root: string, name: string, format?: string, query = ''): string {
  const search = new URLSearchParams(query).toString();
  return `${udfUrl(root, name)}/run/tiles/{z}/{x}/{y}${format ? `.${format}` : ''}${search && `?${search}`}`;
}
