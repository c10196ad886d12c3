import { GeoFrame } from './frame.js';
import { isArrowTable } from './input/arrow.js';
import { isRowIterable } from './input/index.js';
import { isGeoJson } from './input/records.js';
import { Layers, oneOffFrame } from './layers.js';
import { isRecord } from './values.js';

/** A frame for vector data or a table, an empty one for no rows, and undefined for anything else. */
export function toFrame(value: unknown): GeoFrame | undefined {
  if (value instanceof Layers) return value.merged();
  if (value instanceof GeoFrame || isArrowTable(value) || isGeoJson(value)) return oneOffFrame(value);
  if (!isRowIterable(value)) return undefined;
  const items = Array.isArray(value) ? value : [...value];
  const isRows = items.every((item) => item == null || isRecord(item) || item instanceof GeoFrame);
  return isRows ? oneOffFrame(items) : undefined;
}
