import { clearNotice, setBusy, showError } from './panels/notices.js';

/** Work of which only the newest counts: starting it aborts the run before. Failures become notices. */
export class Latest {
  #controller?: AbortController;

  constructor(readonly name: string) {}

  cancel(): void {
    this.#controller?.abort();
    setBusy(this.name, false);
    clearNotice(this.name);
  }

  async run(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    setBusy(this.name, true);
    try {
      await work(signal);
    } catch (error) {
      if (!signal.aborted) showError(this.name, error, () => this.run(work));
    }
    if (!signal.aborted) setBusy(this.name, false);
  }
}
