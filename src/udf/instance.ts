import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../base/errors.js';
import { STAND_IN } from '../cache/entry.js';
import { fingerprintOf } from '../sources/fingerprint.js';
import { runInScope, type Scope } from '../sources/scope.js';
import type { Bundle } from './bundle.js';
import { setupContext } from './context.js';
import type { Udf } from './define.js';
import { evaluate } from './evaluate.js';
import type { Manifest } from './manifest.js';

/** How long `setup` waits for the `teardown` of the version before, which may hold a port or a lock. */
const TEARDOWN_WAIT_MS = 3000;

/** A UDF as one worker holds it: its evaluated module and what its `setup` gave. */
export class Instance {
  private loading: Promise<{ definition: Udf; manifest: Manifest }> | undefined;
  private settingUp: Promise<unknown> | undefined;
  private retiring: Promise<void> | undefined;
  private failStep: ((error: unknown) => void) | undefined;
  private calls = 0;
  private onIdle: (() => void) | undefined;

  /** `scope` is the instance's own: its files are those of the top level and `setup`, and no caller aborts it. */
  constructor(
    readonly bundle: Bundle,
    readonly scope: Scope,
    private readonly earlierTeardown: Promise<unknown>,
  ) {}

  /** Whether a file that the top level or `setup` read has changed since, or a UDF that it called failed. */
  isStale(): boolean {
    if ([...this.scope.udfs.values()].includes(STAND_IN) && this.isIdle()) return true;
    for (const [path, fingerprint] of this.scope.files) {
      if (fingerprintOf(resolve(this.scope.dir, path)) !== fingerprint) return true;
    }
    return false;
  }

  load(): Promise<{ definition: Udf; manifest: Manifest }> {
    this.loading ??= this.step(() => evaluate(this.bundle, this.scope.dir)).catch((error: unknown) => {
      this.loading = undefined;
      throw error;
    });
    return this.loading;
  }

  state(definition: Udf): Promise<unknown> {
    this.settingUp ??= this.step(async () => {
      if (!definition.setup) return undefined;
      await Promise.race([this.earlierTeardown, sleep(TEARDOWN_WAIT_MS)]);
      return definition.setup(setupContext(this.scope));
    }).catch((error: unknown) => {
      this.settingUp = undefined;
      throw error;
    });
    return this.settingUp;
  }

  /** Fails the top level or `setup` with an error that escaped from it. False if neither is running. */
  interrupt(error: unknown): boolean {
    this.failStep?.(error);
    return this.failStep !== undefined;
  }

  isIdle(): boolean {
    return this.calls === 0;
  }

  /** Keeps `teardown` from running under a call. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    this.calls++;
    try {
      return await work();
    } finally {
      if (--this.calls === 0) this.onIdle?.();
    }
  }

  /** Runs `teardown` once the calls in progress have ended, if `setup` ran. */
  retire(): Promise<void> {
    return (this.retiring ??= this.tearDown());
  }

  private step<T>(work: () => Promise<T>): Promise<T> {
    return new Promise<T>((succeed, fail) => {
      this.failStep = fail;
      runInScope(this.scope, work).then(succeed, fail);
    }).finally(() => (this.failStep = undefined));
  }

  private async tearDown(): Promise<void> {
    if (this.calls > 0) await new Promise<void>((idle) => (this.onIdle = idle));
    if (!this.settingUp) return;
    try {
      const [{ definition }, state] = [await this.load(), await this.settingUp];
      await runInScope(this.scope, () => definition.teardown?.(state));
    } catch (error) {
      this.scope.log('warn', `teardown failed: ${messageOf(error)}`);
    }
  }
}
