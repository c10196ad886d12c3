import { STAND_IN } from '../../cache/entry.js';
import type { CallRequest, Engine } from '../../engine/engine.js';
import type { LoadedUdf } from '../../engine/registry.js';
import type { Settled } from '../batch.js';
import { Lane } from './lane.js';
import { chainOf, packOrder, prefixOf } from './wire.js';

/** Sends calls to `tilefn worker` processes. */
export class Producer {
  private readonly lanes = new Map<string, Lane>();

  constructor(private readonly engine: Engine) {}

  /** How many jobs of one UDF the workers can run at once. */
  get slots(): number {
    return Math.max(0, ...Array.from(this.lanes.values(), (lane) => lane.slots));
  }

  async send(udf: LoadedUdf, requests: CallRequest[]): Promise<Settled[]> {
    const calls = requests.map(({ signal: _signal, onLog: _onLog, caller: _caller, ...call }) => call);
    const [{ caller, signal }] = requests;
    const reports = await this.laneFor(udf).send(packOrder({ calls, callers: chainOf(caller) }), signal?.());
    return Promise.all(
      reports.map(({ logs, ...settled }, at) => {
        for (const [level, line] of logs) requests[at].onLog?.(level, line);
        return this.refuseOtherVersions(settled);
      }),
    );
  }

  async close(): Promise<void> {
    await Promise.all(Array.from(this.lanes.values(), (lane) => lane.close()));
  }

  private laneFor({ name, hash }: LoadedUdf): Lane {
    const version = `${hash} ${name}`;
    if (!this.lanes.has(version)) {
      const { settings } = this.engine;
      const lane: Lane = new Lane(settings.redisUrl!, prefixOf(settings), { name, hash }, () => {
        this.lanes.delete(version);
        void lane.close();
      });
      this.lanes.set(version, lane);
    }
    return this.lanes.get(version)!;
  }

  /** Which other UDFs a job calls is known only once it has run. */
  private async refuseOtherVersions(settled: Settled): Promise<Settled> {
    for (const [name, hash] of Object.entries(settled.answer?.entry.udfs ?? {})) {
      const own = await this.engine.registry.get(name).catch(() => undefined);
      if (hash === STAND_IN || hash === own?.hash) continue;
      const message = `The job called the UDF "${name}", of which its worker has another version. Give the workers the same files, and restart them.`;
      return { failure: { kind: 'unavailable', message, details: {} }, seconds: settled.seconds };
    }
    return settled;
  }
}
