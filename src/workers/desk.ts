import { setMaxListeners } from 'node:events';
import { toFailure } from '../base/failure.js';
import type { Call } from './call.js';
import type { Question, ToWorker } from './protocol.js';

export interface Asker {
  udf: string;
  /** The `owner` of the asking call. For `setup`, that of a call which waits for it. None while a UDF loads. */
  owner: unknown;
  isSetup: boolean;
  /** Aborts when the answer is no longer wanted. */
  signal: AbortSignal;
  /** Aborts when the asking call has ended, or for `setup`, its worker. */
  ended: AbortSignal;
}

export type Answerer = (question: Question, asker: Asker) => Promise<unknown>;

/** The server's side of one worker's questions. */
export class Desk {
  private readonly open = new Map<number, { controller: AbortController; id?: number; waiting: Call[] }>();
  private readonly lifetimes = new Map<number | undefined, AbortController>();

  constructor(
    private readonly answer: Answerer,
    private readonly send: (message: ToWorker) => void,
  ) {}

  /** `waiting` are the calls that cannot go on without the answer. */
  take(askId: number, question: Question, waiting: Call[]): void {
    const { id, udf } = question;
    const controller = new AbortController();
    this.open.set(askId, { controller, id, waiting });
    for (const call of waiting) call.openAsks++;
    const reply = (outcome: Omit<Extract<ToWorker, { type: 'reply' }>, 'type' | 'askId'>): void => {
      if (this.close(askId)) this.send({ type: 'reply', askId, ...outcome });
    };
    const fail = (error: unknown): void => reply({ failure: toFailure(error) });
    if (id !== undefined && waiting.length === 0)
      return fail(new Error('The call has ended. Is an await missing?'));
    const asker = { udf, owner: waiting[0]?.owner, isSetup: id === undefined, signal: controller.signal };
    this.answer(question, { ...asker, ended: this.lifetimeOf(id) }).then((value) => reply({ value }), fail);
  }

  withdraw(askId: number): void {
    this.close(askId)?.abort();
  }

  /** Drops what a call has asked. With no id, what `setup` has. */
  end(id: number | undefined): void {
    const lifetime = this.lifetimes.get(id);
    if (!lifetime) return;
    this.lifetimes.delete(id);
    for (const [askId, ask] of this.open) {
      if (ask.id !== id) continue;
      this.withdraw(askId);
      this.send({
        type: 'reply',
        askId,
        failure: { kind: 'cancelled', message: 'The call has ended.', details: {} },
      });
    }
    lifetime.abort();
  }

  private lifetimeOf(id: number | undefined): AbortSignal {
    if (!this.lifetimes.has(id)) this.lifetimes.set(id, new AbortController());
    const { signal } = this.lifetimes.get(id)!;
    setMaxListeners(0, signal);
    return signal;
  }

  private close(askId: number): AbortController | undefined {
    const ask = this.open.get(askId);
    this.open.delete(askId);
    for (const call of ask?.waiting ?? []) call.openAsks--;
    return ask?.controller;
  }
}
