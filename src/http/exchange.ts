import type { Request, Response } from 'express';
import type { Engine } from '../engine/engine.js';

/** One request, and all that a route needs to answer it. */
export interface Exchange {
  engine: Engine;
  request: Request<Record<string, string>>;
  response: Response;
}

export type Handler = (exchange: Exchange) => void | Promise<void>;

export interface Route {
  path: string;
  /** GET also serves HEAD. */
  methods: Partial<Record<'GET' | 'POST' | 'DELETE', Handler>>;
}

/** Aborts when the client hangs up before it has its answer. */
export function leaveSignal({ response }: Exchange): AbortSignal {
  const controller = new AbortController();
  if (response.destroyed) controller.abort();
  else response.once('close', () => response.writableEnded || controller.abort());
  return controller.signal;
}
