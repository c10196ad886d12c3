import { TilefnError } from '../base/errors.js';

const MAX_DEPTH = 32;

/** One run of a UDF, and the runs that it waits for. */
export class Run {
  /** With how many of its calls it waits for each. */
  readonly waitsFor = new Map<Run, number>();

  /** `key` is equal for runs that have the same result. */
  constructor(
    readonly name: string,
    readonly key: string,
    readonly caller: Caller | undefined,
  ) {}
}

/** The run that makes a nested call. */
export interface Caller {
  run: Run;
  /** The call comes from `setup`, which every call of that UDF waits for. */
  isSetup: boolean;
}

function cycle(names: string[], why: string): TilefnError {
  return new TilefnError('udf-failed', `${why}: ${names.join(' → ')}.`);
}

function pathBetween(from: Run, to: Run, seen = new Set<Run>()): Run[] | undefined {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of from.waitsFor.keys()) {
    const path = pathBetween(next, to, seen);
    if (path) return [from, ...path];
  }
  return undefined;
}

function refuseCycle(caller: Caller, target: Run): void {
  const chain = [target.name];
  for (let link: Caller | undefined = caller; link; link = link.run.caller) {
    chain.unshift(link.run.name);
    const isSame = link.run.key === target.key || (link.isSetup && link.run.name === target.name);
    if (isSame) throw cycle(chain, 'The UDFs call each other in a cycle');
  }
  if (chain.length > MAX_DEPTH) {
    throw cycle(
      [...chain.slice(0, 6), '…'],
      `Calls are nested over ${MAX_DEPTH} deep, which looks like a cycle`,
    );
  }
  // Two requests may have entered one cycle at different places, and now share each other's runs.
  const path = pathBetween(target, caller.run);
  if (path)
    throw cycle(
      [caller.run, ...path].map(({ name }) => name),
      'The UDFs call each other in a cycle',
    );
}

/** Does `work`, during which `caller` waits for `target`. Throws instead if that wait could never end. */
export async function waitingFor<T>(
  caller: Caller | undefined,
  target: Run,
  work: () => Promise<T>,
): Promise<T> {
  if (!caller) return work();
  refuseCycle(caller, target);
  const { waitsFor } = caller.run;
  waitsFor.set(target, (waitsFor.get(target) ?? 0) + 1);
  try {
    return await work();
  } finally {
    if (waitsFor.get(target) === 1) waitsFor.delete(target);
    else waitsFor.set(target, waitsFor.get(target)! - 1);
  }
}
