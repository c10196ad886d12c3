import { messageOf } from '../base/errors.js';
import { concatTables } from './concat.js';
import { GeoFrame, type VectorInput } from './frame.js';
import { vacate, withValues } from './table.js';
import { isRecord } from './values.js';

/** @internal A frame as it is, or one made from plain values that will be encoded once. */
export function oneOffFrame(input: unknown): GeoFrame {
  if (input instanceof GeoFrame) return input;
  return new GeoFrame({ ...GeoFrame.from(input as VectorInput).table, isOneOff: true });
}

/** @internal For a layer that is to be drawn. */
export function requireGeometry(name: string, { hasGeometry, length }: GeoFrame): void {
  if (hasGeometry || length === 0) return;
  throw new Error(`Layer "${name}" has no geometry. Give its rows geometry, longitude and latitude, or hex.`);
}

/** Several named layers, as `layers()` gives them. */
export class Layers {
  // oxlint-disable-next-line no-unused-private-class-members -- no other object may pass for this type
  declare private readonly isLayers: true;
  /** @internal */
  readonly frames: Map<string, GeoFrame>;

  /** @internal */
  constructor(frames: Map<string, GeoFrame>) {
    this.frames = frames;
  }

  /** @internal All the rows in one frame, with the name of their layer in a `layer` column. */
  merged(): GeoFrame {
    const named = [...this.frames].map(([name, { table }]) =>
      withValues(vacate(table, 'layer'), 'layer', new Array(table.length).fill(name)),
    );
    return new GeoFrame(concatTables(named));
  }
}

/** Return this from a UDF to put several layers in each tile: `layers({ roads, water })`. */
export function layers(members: Record<string, VectorInput | null | undefined>): Layers {
  if (!isRecord(members)) {
    throw new TypeError('layers takes an object of named layers, such as layers({ roads, water }).');
  }
  const frames = new Map<string, GeoFrame>();
  for (const [name, input] of Object.entries(members)) {
    if (name === '') throw new TypeError('A layer needs a name.');
    try {
      frames.set(name, oneOffFrame(input ?? []));
    } catch (error) {
      throw new Error(`Layer "${name}": ${messageOf(error)}`, { cause: error });
    }
  }
  return new Layers(frames);
}
