import { TilefnError } from '../base/errors.js';

interface Flight<T> {
  result: Promise<T>;
  controller: AbortController;
  waiting: number;
}

export const callerLeft = (): TilefnError => new TilefnError('cancelled', 'The caller has left.');

/** Runs work once for all who want it at the same time, and aborts it when the last of them leaves. */
export class Flights<T> {
  private readonly open = new Map<string, Flight<T>>();

  has(key: string): boolean {
    return this.open.has(key);
  }

  join(key: string, work: (signal: AbortSignal) => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (signal?.aborted) return Promise.reject(callerLeft());
    const flight = this.open.get(key) ?? this.start(key, work);
    flight.waiting++;
    if (!signal) return flight.result;
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        reject(callerLeft());
        if (--flight.waiting > 0) return;
        this.close(key, flight);
        flight.controller.abort(callerLeft());
      };
      signal.addEventListener('abort', leave, { once: true });
      flight.result.then(resolve, reject).finally(() => signal.removeEventListener('abort', leave));
    });
  }

  private start(key: string, work: (signal: AbortSignal) => Promise<T>): Flight<T> {
    const controller = new AbortController();
    const result = work(controller.signal).finally(() => this.close(key, flight));
    const flight: Flight<T> = { result, controller, waiting: 0 };
    this.open.set(key, flight);
    return flight;
  }

  private close(key: string, flight: Flight<T>): void {
    if (this.open.get(key) === flight) this.open.delete(key);
  }
}
