import type { Bounds } from '../bounds.js';
import type { Transform } from './definition.js';

type Point = [number, number];

/** How far a line may bend between samples, as a share of the size of the whole. */
const BEND = 1e-4;
const MAX_DEPTH = 40;
const MAX_SAMPLES = 50_000;

/** Follows straight lines through a transform and keeps the extent of their images. */
export class Trace {
  readonly extent: [number, number, number, number] = [Infinity, Infinity, -Infinity, -Infinity];
  /** Whether some sample was outside the transform's domain. */
  partial = false;
  private samples = 0;

  constructor(private readonly transform: Transform) {}

  get empty(): boolean {
    return this.extent[0] > this.extent[2];
  }

  /** Traces the lines with these numbers, both ways, of a grid that cuts `box` into `cells` a side. */
  grid([west, south, east, north]: Bounds, cells: number, lines: number[]): void {
    const at = (column: number, row: number): Point => [
      column === cells ? east : west + ((east - west) * column) / cells,
      row === cells ? north : south + ((north - south) * row) / cells,
    ];
    const steps = Array.from({ length: cells + 1 }, (_, step) => step);
    const paths = lines.flatMap((line) => [steps.map((i) => at(i, line)), steps.map((i) => at(line, i))]);
    // All coarse samples come first, since the extent sets the tolerance.
    const images = paths.map((path) => path.map((point) => this.sample(point)));
    paths.forEach((path, p) => {
      for (let i = 0; i < cells; i++) this.refine(path[i], path[i + 1], images[p][i], images[p][i + 1], 0);
    });
  }

  /** The extent, with room for what lies between samples and for `share` of its size. */
  padded(share = 0): Bounds {
    const [west, south, east, north] = this.extent;
    const [x, y] = [east - west, north - south].map((size) => size * (2 * BEND + share));
    return [west - x, south - y, east + x, north + y];
  }

  private sample([x, y]: Point): Point {
    const image = this.transform(x, y);
    const { extent } = this;
    this.samples++;
    if (Number.isNaN(image[0])) {
      this.partial = true;
    } else {
      extent[0] = Math.min(extent[0], image[0]);
      extent[1] = Math.min(extent[1], image[1]);
      extent[2] = Math.max(extent[2], image[0]);
      extent[3] = Math.max(extent[3], image[1]);
    }
    return image;
  }

  /** Halves a segment while its image bends, jumps or leaves the domain. */
  private refine(from: Point, to: Point, start: Point, end: Point, depth: number): void {
    if (depth === MAX_DEPTH || this.samples > MAX_SAMPLES) return;
    const middle: Point = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
    const image = this.sample(middle);
    if (Number.isNaN(start[0]) && Number.isNaN(end[0]) && Number.isNaN(image[0])) return;
    const isStraight = (axis: number): boolean =>
      Math.abs((start[axis] + end[axis]) / 2 - image[axis]) <=
      BEND * (this.extent[axis + 2] - this.extent[axis]) + 1e-9;
    if (isStraight(0) && isStraight(1)) return;
    this.refine(from, middle, start, image, depth + 1);
    this.refine(middle, to, image, end, depth + 1);
  }
}
