import type { Bounds } from '../../geo/bounds.js';
import { clipPath } from '../../geo/clip.js';
import { type GeometryColumn, LINE } from '../../vector/geometry/column.js';
import { pathBoxTouches } from '../../vector/geometry/touch.js';
import type { View } from './view.js';

/** The world, and its copies to the west and east. */
export const SHIFTS = [0, -360, 360];

const sidesOf = (x: number, y: number, box: Bounds): number =>
  (x < box[0] ? 1 : x > box[2] ? 2 : 0) | (y < box[1] ? 4 : y > box[3] ? 8 : 0);

/** The part of a view that shapes are cut to: the image and a margin, in one copy of the world. */
export class Cutter {
  private readonly box: Bounds;

  constructor(
    private readonly view: View,
    private readonly margin: number,
    private readonly shift: number,
  ) {
    const [west, south, east, north] = view.bounds(margin);
    this.box = [west - shift, south, east - shift, north];
  }

  /**
   * A line or ring in pixels, x and y by turns; empty if it is far away. It is not simplified, since
   * neighbours would then part. It is clipped, since a canvas computes in 32 bits.
   */
  cut(column: GeometryColumn, path: number): number[] {
    const { view, margin, shift, box } = this;
    if (!pathBoxTouches(column.boxes, path, box)) return [];
    const { xy, pathStarts, roles } = column.flat;
    const last = 2 * pathStarts[path + 1] - 2;
    const pixels: number[] = [];
    let keptSides = 0;
    let allSides = 0;
    for (let at = 2 * pathStarts[path]; at <= last; at += 2) {
      const sides = sidesOf(xy[at], xy[at + 1], box);
      // Between two vertices beyond the same edge, a third changes nothing. That is most of a coastline.
      if (sides & keptSides && at < last && sides & keptSides & sidesOf(xy[at + 2], xy[at + 3], box))
        continue;
      pixels.push(view.x(xy[at] + shift), view.y(xy[at + 1]));
      keptSides = sides;
      allSides |= sides;
    }
    if (allSides === 0) return pixels;
    return clipPath(pixels, roles[path] !== LINE, [
      -margin,
      -margin,
      view.width + margin,
      view.height + margin,
    ]);
  }
}
