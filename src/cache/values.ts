import { deserialize, serialize } from 'node:v8';
import { messageOf } from '../base/errors.js';
import { Raster } from '../raster/raster.js';
import { GeoFrame } from '../vector/frame.js';
import { Layers } from '../vector/layers.js';
import { type FrameParts, fromParts, toParts } from '../vector/parts.js';

const TAG = '\0tilefn';

interface Tagged {
  [TAG]: 'frame' | 'raster' | 'layers';
  parts: unknown;
}

function mapMembers(value: object, convert: (member: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map(convert);
  if (value instanceof Map)
    return new Map([...value].map(([key, member]) => [convert(key), convert(member)]));
  if (value instanceof Set) return new Set([...value].map(convert));
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, convert(member)]));
}

function tag(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof GeoFrame) return { [TAG]: 'frame', parts: toParts(value) };
  if (value instanceof Raster) return { [TAG]: 'raster', parts: { ...value } };
  if (value instanceof Layers) return { [TAG]: 'layers', parts: tag(value.frames) };
  return mapMembers(value, tag);
}

function untag(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { [TAG]: kind, parts } = value as Partial<Tagged>;
  if (kind === 'frame') return fromParts(parts as FrameParts);
  if (kind === 'raster') return new Raster(parts as Raster);
  if (kind === 'layers') return new Layers(untag(parts) as Map<string, GeoFrame>);
  return mapMembers(value, untag);
}

/** Any value that `structuredClone` takes, with frames, rasters and layers anywhere in it. */
export function packValue(value: unknown): Buffer {
  try {
    return serialize(tag(value));
  } catch (error) {
    const why = error instanceof RangeError ? 'it contains itself' : messageOf(error);
    throw new TypeError(`The value cannot be stored: ${why}`, { cause: error });
  }
}

export function unpackValue(bytes: Uint8Array): unknown {
  // Typed arrays come back as views, and the caller may change them, so they get bytes of their own.
  return untag(deserialize(new Uint8Array(bytes)));
}
