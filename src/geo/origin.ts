// A cell on a tile's edge needs data from beyond the tile, so frames and rasters remember what cut them.
import type { AreaLike } from './area.js';

/** Gives the area to use in place of another, or that same one. */
export type Swap = (area: AreaLike) => AreaLike;

interface Origin {
  /** Empty for data that is whole. */
  readonly areas: readonly AreaLike[];
  readonly again?: (swap: Swap) => Promise<object>;
  /** The step that cannot be repeated, where there is no `again`. */
  readonly step?: string;
}

const origins = new WeakMap<object, Origin>();
const used = new WeakSet<AreaLike>();

/** The areas that a value was cut to, or undefined if nothing is known of it. */
export const cutsOf = (value: object): readonly AreaLike[] | undefined => origins.get(value)?.areas;

export const hasCutData = (area: AreaLike): boolean => used.has(area);

/** Thrown with the name of a step that would not do the same on a wider area. */
export class Unrepeatable extends Error {}

/** `value` as it would be with other areas. */
export async function remake<T extends object>(value: T, swap: Swap): Promise<T> {
  const origin = origins.get(value);
  if (!origin || origin.areas.every((area) => swap(area) === area)) return value;
  if (!origin.again) throw new Unrepeatable(origin.step);
  return (await origin.again(swap)) as T;
}

/** Notes that `value` is `from`, or a file, cut to `area`. */
export function cutTo<T extends object>(
  value: T,
  area: AreaLike | undefined,
  again: (area: AreaLike, swap: Swap) => Promise<T>,
  from?: object,
): T {
  if (area == null || ('zoom' in area && !area.bounds)) {
    origins.set(value, { areas: [] });
  } else {
    used.add(area);
    const areas = [...((from && cutsOf(from)) ?? []), area];
    origins.set(value, { areas, again: (swap) => again(swap(area), swap) });
  }
  return value;
}

/** Notes that `value` was made of `inputs`, by a step that can be repeated or by one that is named. */
export function derived<T extends object, I extends object>(
  value: T,
  inputs: readonly I[],
  step: string | ((...inputs: I[]) => T),
): T {
  const areas = [...new Set(inputs.flatMap((input) => cutsOf(input) ?? []))];
  if (areas.length === 0) {
    if (inputs.length > 0 && inputs.every(cutsOf)) origins.set(value, { areas });
  } else if (typeof step === 'string') {
    origins.set(value, { areas, step });
  } else {
    const again = async (swap: Swap) => step(...(await Promise.all(inputs.map((it) => remake(it, swap)))));
    origins.set(value, { areas, again });
  }
  return value;
}
