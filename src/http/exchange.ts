import type { Request, Response } from 'express';
import type { Engine } from '../engine/engine.js';
import type { Credentials, Grant } from './credentials.js';

/** One request, and all that a route needs to answer it. */
export interface Exchange {
  engine: Engine;
  credentials: Credentials;
  /** Undefined for a caller with no token. */
  grant: Grant | undefined;
  /** No shared cache may keep the answer: it is behind a token, or the login of a proxy or a mounting app. */
  isPrivate: boolean;
  request: Request<Record<string, string>>;
  response: Response;
  /** Of the answer. They are gathered here because `setHeader` takes a tenth of a hit's time. */
  headers: Record<string, string>;
}

interface Content {
  type: string;
  body: Uint8Array | string;
}

export type Handler = (exchange: Exchange) => void | Promise<void>;

export interface Route {
  path: string;
  /** GET also serves HEAD. */
  methods: Partial<Record<'GET' | 'POST' | 'DELETE', Handler>>;
  /** For the viewer alone: not in the API, and free to change. */
  isInternal?: boolean;
  /** Holds no data, and is needed before the viewer can ask for a passcode. */
  isBeforePasscode?: boolean;
}

export function reply({ response, headers }: Exchange, status: number, content?: Content): void {
  if (content) {
    headers['Content-Type'] = content.type;
    headers['Content-Length'] = String(Buffer.byteLength(content.body));
  }
  response.writeHead(status, headers).end(content?.body);
}

/** Aborts when the client hangs up before it has its answer. */
export function leaveSignal({ response }: Exchange): AbortSignal {
  const controller = new AbortController();
  if (response.destroyed) controller.abort();
  else response.once('close', () => response.writableEnded || controller.abort());
  return controller.signal;
}
