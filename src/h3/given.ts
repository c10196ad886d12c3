// A query or a call can cut data to a tile out of sight. What shows is that it was given the tile's edges.
import type { Area, AreaLike } from '../geo/area.js';
import type { Bounds } from '../geo/bounds.js';
import { cutsOf, cutTo, derived } from '../geo/origin.js';
import { type Tile, tileBounds } from '../geo/tile.js';
import { isRecord } from '../vector/values.js';

/** A longer list or text, or a deeper value, is data and not a place. */
const MAX_ITEMS = 64;
const MAX_TEXT = 1000;
const MAX_DEPTH = 6;

/** Whether numbers are an area's edges shows only later, so empty bounds stand in for them among the cuts. */
const standIns = new WeakMap<AreaLike, { numbers: Set<number>; hasTracedInputs: boolean }>();

const isArea = (value: object): value is Area => 'zoom' in value && 'bufferedBounds' in value;

function edgesOfTile(value: object): Bounds | undefined {
  try {
    return 'z' in value ? tileBounds(value as Tile) : undefined;
  } catch {
    // A point in space has a z too.
    return undefined;
  }
}

function collect(value: unknown, numbers: Set<number>, areas: AreaLike[], depth = 0): void {
  if (typeof value === 'number') numbers.add(value);
  if (typeof value === 'string' && value.length <= MAX_TEXT)
    for (const [text] of value.matchAll(/-?\d+(\.\d+)?/g)) numbers.add(Number(text));
  if (depth > MAX_DEPTH || !(Array.isArray(value) || isRecord(value))) return;
  if (Array.isArray(value) && value.length > MAX_ITEMS) return;
  if (isArea(value)) return void (value.bounds && areas.push(value));
  const members: readonly unknown[] = edgesOfTile(value) ?? Object.values(value);
  if (members.length <= MAX_ITEMS) for (const member of members) collect(member, numbers, areas, depth + 1);
}

/** Whether it is known how a value was cut, if at all. */
export function isTraced(value: object): boolean {
  const cuts = cutsOf(value);
  return !!cuts && (cuts.length === 0 || cuts.some((cut) => standIns.get(cut)?.hasTracedInputs ?? true));
}

/** Notes that a step which cannot be repeated made `value` of `inputs`, and was `given` these arguments. */
export function madeWith<T extends object>(
  value: T,
  step: string,
  given: unknown,
  inputs: readonly object[] = [],
): T {
  const [numbers, areas] = [new Set<number>(), [] as AreaLike[]];
  collect(given, numbers, areas);
  if (numbers.size > 1) {
    const standIn: Bounds = [NaN, NaN, NaN, NaN];
    standIns.set(standIn, { numbers, hasTracedInputs: inputs.length > 0 && inputs.every(isTraced) });
    areas.push(standIn);
  }
  const cuts = areas.map((area) => cutTo({}, area, async () => ({})));
  return derived(value, [...inputs, ...cuts], step);
}

/** Whether a cut is to these bounds, or is a step that was given all their edges. */
export function hasEdges(cut: Bounds, bounds: Bounds | undefined): boolean {
  const numbers = standIns.get(cut)?.numbers;
  return !!bounds && bounds.every((edge, at) => (numbers ? numbers.has(edge) : edge === cut[at]));
}
