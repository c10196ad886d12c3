import { hash } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { messageOf, TilefnError } from '../base/errors.js';
import type { Logger } from '../base/log.js';
import { mask, maskAll } from '../base/mask.js';
import type { Settings } from '../base/settings/schema.js';
import { hint } from '../base/suggest.js';
import { canonical } from '../cache/key.js';
import { fingerprintOf } from '../sources/fingerprint.js';
import { type Bundle, bundleUdf } from '../udf/bundle.js';
import { discoverUdfs } from '../udf/discover.js';
import type { Manifest } from '../udf/manifest.js';
import type { Pool } from '../workers/pool.js';
import { type Access, guessAccess } from './guess-access.js';
import { STEP_NAMES, stepBundle } from './steps.js';

export interface LoadedUdf extends Bundle {
  manifest: Manifest;
}

interface Slot {
  files: string[];
  /** The fingerprints of its source files. */
  inputs: Map<string, string>;
  /** Never rejects. */
  loading: Promise<LoadedUdf | TilefnError>;
  outcome?: LoadedUdf | TilefnError;
  /** Aborts when the files change or go, so that nobody waits for a version that is gone. */
  replaced: AbortController;
  guessedAccess?: Access;
  failures: number;
  retryAt: number;
}

const POLL_MS = 200;
const MIN_LOAD_SECONDS = 10;

/** The UDFs of a folder. Under `watch` it follows their files, and emits `change` with a name. */
export class Registry extends EventEmitter<{ change: [name: string] }> {
  /** Whether the UDFs that were there at the start have loaded, or failed to. */
  hasStarted = false;
  private readonly slots = new Map<string, Slot>();
  private readonly steps = new Map<string, LoadedUdf>();
  private poll: NodeJS.Timeout | undefined;
  private loadsAll = false;
  private closed = false;

  constructor(
    private readonly settings: Settings,
    private readonly pool: Pool,
    private readonly log: Logger,
  ) {
    super();
    this.setMaxListeners(0);
  }

  /** Without this, each UDF loads when it is first asked for. */
  loadAll(): void {
    this.loadsAll = true;
    // Polling, because change events do not cross Docker mounts and network folders.
    if (this.settings.watch) this.poll = setInterval(() => this.scan(), POLL_MS).unref();
    this.scan();
    void Promise.all([...this.slots.values()].map(({ loading }) => loading)).then(
      () => (this.hasStarted = true),
    );
  }

  names(): string[] {
    return [...this.slots.keys()].sort();
  }

  has(name: string): boolean {
    return this.slots.has(name);
  }

  /** The UDF or why it is broken; undefined while it loads. */
  peek(name: string): LoadedUdf | TilefnError | undefined {
    return this.slots.get(name)?.outcome ?? this.steps.get(name);
  }

  /** Undefined unless it is ready to run. */
  loaded(name: string): LoadedUdf | undefined {
    const outcome = this.peek(name);
    return outcome instanceof Error ? undefined : outcome;
  }

  /** Undefined if there is no such UDF. */
  accessOf(name: string): Access | undefined {
    const slot = this.slots.get(name);
    if (!slot) return undefined;
    const manifest = this.loaded(name)?.manifest;
    if (manifest) return manifest.hidden ? 'hidden' : (manifest.access ?? this.settings.access);
    if (slot.outcome) return (slot.guessedAccess ??= guessAccess(slot.inputs.keys(), this.settings.access));
    return 'hidden';
  }

  async get(name: string): Promise<LoadedUdf> {
    if (STEP_NAMES.includes(name)) return this.steps.get(name) ?? this.loadStep(name);
    let slot = this.slots.get(name) ?? this.find(name);
    // What failed may have been outside its files, as with a package that was installed since.
    if (slot.outcome instanceof Error && Date.now() > slot.retryAt) slot = this.load(name, slot.files, slot);
    const outcome = slot.outcome ?? (await slot.loading);
    if (slot.replaced.signal.aborted) return this.get(name);
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Waits for the loads in progress, but no longer than `seconds`, so that one slow file holds up no list. */
  async settled(seconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise((resolve) => (timer = setTimeout(resolve, seconds * 1000)));
    await Promise.race([Promise.all([...this.slots.values()].map(({ loading }) => loading)), late]);
    clearTimeout(timer);
  }

  close(): void {
    this.closed = true;
    clearInterval(this.poll);
  }

  private async loadStep(name: string): Promise<LoadedUdf> {
    const bundle = stepBundle(name);
    const manifest = await this.pool.run(bundle, { op: 'describe' }, { timeout: 60 });
    return this.steps.set(name, { ...bundle, manifest }).get(name)!;
  }

  private find(name: string): Slot {
    const found = this.loadsAll && !this.settings.watch ? undefined : discoverUdfs(this.settings.dir);
    const files = found?.get(name);
    if (files) return this.load(name, files);
    const shown = name.slice(0, 80);
    throw new TilefnError(
      'not-found',
      `There is no UDF "${shown}". ${hint(shown, found?.keys() ?? this.names())}`,
    );
  }

  private scan(): void {
    let found: Map<string, string[]>;
    try {
      found = discoverUdfs(this.settings.dir);
    } catch {
      return; // The folder is being replaced. What is loaded goes on serving.
    }
    for (const name of this.slots.keys()) {
      if (found.has(name)) continue;
      this.drop(name);
      this.log.info({ udf: name }, 'Removed.');
      this.emit('change', name);
    }
    for (const [name, files] of found) {
      const slot = this.slots.get(name);
      const isEdited = ([path, fingerprint]: [string, string]): boolean =>
        fingerprintOf(path) !== fingerprint;
      if (!slot || slot.files.join() !== files.join() || [...slot.inputs].some(isEdited))
        this.load(name, files, slot?.outcome instanceof Error ? slot : undefined);
    }
  }

  private drop(name: string): void {
    this.slots.get(name)?.replaced.abort();
    this.slots.delete(name);
    this.pool.unload(name);
  }

  private load(name: string, files: string[], failed?: Slot): Slot {
    const isReload = this.slots.has(name);
    if (isReload) this.drop(name);
    const inputs = new Map<string, string>();
    const replaced = new AbortController();
    const loading = this.compile(name, files, inputs, replaced.signal)
      .catch((error: unknown) => loadError(name, files[0], error))
      .then((outcome) => {
        slot.outcome = outcome;
        if (outcome instanceof Error)
          slot.retryAt = Date.now() + Math.min(60_000, 1000 * 2 ** slot.failures++);
        const isNews = !(outcome instanceof Error && outcome.message === messageOf(failed?.outcome));
        if (this.slots.get(name) === slot && isNews && this.loadsAll && !this.closed)
          this.announce(name, outcome, isReload);
        return outcome;
      });
    const slot: Slot = { files, inputs, loading, replaced, failures: failed?.failures ?? 0, retryAt: 0 };
    this.slots.set(name, slot);
    return slot;
  }

  private announce(name: string, outcome: LoadedUdf | TilefnError, isReload: boolean): void {
    if (outcome instanceof Error)
      this.log.error({ udf: name, trace: outcome.details.trace }, outcome.message);
    else if (isReload) this.log.info({ udf: name }, 'Reloaded.');
    this.emit('change', name);
  }

  private async compile(
    name: string,
    files: string[],
    inputs: Map<string, string>,
    signal: AbortSignal,
  ): Promise<LoadedUdf> {
    if (files.length > 1) throw new Error(`${files.join(' and ')} have the same name. Keep one.`);
    const bundle = await bundleUdf(this.settings.dir, { name, file: files[0] }, inputs);
    // A name that now stands for another table must not find the old one's tiles.
    const { catalogs } = this.settings;
    if (catalogs) bundle.hash = hash('sha256', bundle.hash + canonical(catalogs), 'base64url').slice(0, 22);
    const timeout = Math.max(this.settings.timeout, MIN_LOAD_SECONDS);
    return { ...bundle, manifest: await this.pool.run(bundle, { op: 'describe' }, { timeout, signal }) };
  }
}

function loadError(name: string, file: string, error: unknown): TilefnError {
  const details = error instanceof TilefnError ? error.details : {};
  const message = `The UDF "${name}" does not load. ${details.location ?? file}: ${messageOf(error)}`;
  return new TilefnError('udf-failed', mask(message), maskAll(details));
}
