import { fromFailure } from '../base/failure.js';
import type { FromWorker, Question, ToWorker } from './protocol.js';

type Reply = Extract<ToWorker, { type: 'reply' }>;

/** A worker's open questions to the server. */
export class Asks {
  private readonly open = new Map<number, (reply: Reply) => void>();
  private lastId = 0;

  constructor(private readonly send: (message: FromWorker) => void) {}

  ask<T>(question: Question, signal?: AbortSignal): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      signal?.throwIfAborted();
      const askId = ++this.lastId;
      this.send({ type: 'ask', askId, question });
      const withdraw = (): void => {
        this.open.delete(askId);
        this.send({ type: 'withdraw', askId });
        reject(signal!.reason);
      };
      signal?.addEventListener('abort', withdraw, { once: true });
      this.open.set(askId, ({ value, failure }) => {
        signal?.removeEventListener('abort', withdraw);
        if (failure) reject(fromFailure(failure));
        else resolve(value as T);
      });
    });
  }

  settle(reply: Reply): void {
    this.open.get(reply.askId)?.(reply);
    this.open.delete(reply.askId);
  }
}
