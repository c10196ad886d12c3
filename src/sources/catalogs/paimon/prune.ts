import { applyConditions, type Condition } from '../../../vector/where.js';
import { plainFrame } from '../../tables/place.js';
import type { ScanRequest } from '../../tables/source.js';
import { cellOf } from './binary-row.js';
import type { DataEntry } from './manifests.js';
import { fieldsNamed, type Schema } from './schema.js';
import { type Field, isNumeric, kindOf } from './types.js';

/** The numbers that a column must lie between, ends included. */
export interface Range {
  field: Field;
  low: number;
  high: number;
  /** Coordinates beyond this, either way, pass too: they wrap into the range, or are refused as no degrees. */
  most?: number;
}

export const DAY_MS = 86_400_000;

function limitsOf(condition: Condition): [number, number] | undefined {
  if ('values' in condition) {
    if (condition.op === 'out' || !condition.values.every((it) => typeof it === 'number')) return undefined;
    const sorted = [...(condition.values as number[])].sort((a, b) => a - b);
    return sorted.length > 0 ? [sorted[0], sorted.at(-1)!] : undefined;
  }
  if (typeof condition.value !== 'number') return undefined;
  return condition.op.startsWith('g') ? [condition.value, Infinity] : [-Infinity, condition.value];
}

/** What the filter and the area demand of numeric columns. It may let more through than they do. */
export function rangesOf({ filter, area, place, crs }: ScanRequest, schema: Schema): Range[] {
  const named = (name: string): Field => fieldsNamed(schema, [name])[0];
  const ranges = filter.flatMap((condition): Range[] => {
    const limits = limitsOf(condition);
    return limits ? [{ field: named(condition.column), low: limits[0], high: limits[1] }] : [];
  });
  if (area.bufferedBounds && place && 'longitude' in place && crs === undefined) {
    const [west, south, east, north] = area.bufferedBounds;
    ranges.push({ field: named(place.latitude), low: south, high: north, most: 90 });
    if (west > -180 && west <= east && east < 180)
      ranges.push({ field: named(place.longitude), low: west, high: east, most: 180 });
  }
  return ranges.filter(({ field }) => isNumeric(field.type));
}

export function partitionMayMatch(partition: Buffer, schema: Schema, filter: readonly Condition[]): boolean {
  return fieldsNamed(schema, schema.partitionKeys).every(({ name, type }, at) => {
    const conditions = filter.filter(({ column }) => column === name);
    const cell = cellOf(partition, at, type);
    if (cell === undefined || conditions.length === 0) return true;
    const value = cell !== null && kindOf(type) === 'DATE' ? new Date(Number(cell) * DAY_MS) : cell;
    return applyConditions(plainFrame(1, [[name, [value]]]), conditions).length > 0;
  });
}

/** By the file's statistics, which are laid out by the schema that it was `written` with. */
export function fileMayMatch({ _FILE: file }: DataEntry, written: Schema, ranges: Range[]): boolean {
  const stats = file._VALUE_STATS;
  const columns = file._VALUE_STATS_COLS ?? written.fields.map(({ name }) => name);
  return ranges.every(({ field, low, high, most = Infinity }) => {
    const old = written.fields.find(({ id }) => id === field.id);
    if (!stats || !old || !isNumeric(old.type)) return true;
    const [min, max] = [stats._MIN_VALUES, stats._MAX_VALUES].map((row) =>
      cellOf(row, columns.indexOf(old.name), old.type),
    );
    if (typeof min !== 'number' || typeof max !== 'number' || !(min <= max)) return true;
    return min < -most || max > most || (max >= low && min <= high);
  });
}
