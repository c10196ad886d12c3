/** Lets one piece of work at a time run for each key. */
export class Turns {
  private readonly last = new Map<string, Promise<unknown>>();

  take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = (this.last.get(key) ?? Promise.resolve()).then(work);
    const forget = (): void => void (this.last.get(key) === ended && this.last.delete(key));
    const ended: Promise<void> = result.then(forget, forget);
    this.last.set(key, ended);
    return result;
  }
}
