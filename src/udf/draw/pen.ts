import { createCanvas, ImageData, type SKRSContext2D } from '@napi-rs/canvas';
import type { LayerProps } from '../../style/index.js';
import type { Paint } from './fill.js';

/** Vertices that follow each other in one such part of a pixel are drawn as one. */
const CELLS_PER_PIXEL = 4;

const css = ([red, green, blue, alpha]: Paint): string => `rgba(${red},${green},${blue},${alpha.toFixed(4)})`;
const cellOf = (pixels: number): number => Math.floor(pixels * CELLS_PER_PIXEL);

export interface Dot {
  x: number;
  y: number;
  radius: number;
  /** Its width over its height. */
  stretch: number;
  fill?: Paint;
  outline?: Paint;
  outlineWidth: number;
}

/** Draws lines and points on top of the filled polygons. */
export class Pen {
  private readonly context: SKRSContext2D;

  constructor(
    under: Uint8ClampedArray,
    private readonly width: number,
    private readonly height: number,
    { lineCapRounded, lineJointRounded, lineMiterLimit }: LayerProps,
  ) {
    this.context = createCanvas(width, height).getContext('2d');
    this.context.lineCap = lineCapRounded ? 'round' : 'butt';
    this.context.lineJoin = lineJointRounded ? 'round' : 'miter';
    this.context.miterLimit = Math.max(1, lineMiterLimit);
    this.context.putImageData(new ImageData(under, width, height), 0, 0);
  }

  line(path: number[], isRing: boolean, width: number, paint: Paint): void {
    const { context } = this;
    context.beginPath();
    context.moveTo(path[0], path[1]);
    for (let at = 2; at < path.length; at += 2) {
      const isNew =
        cellOf(path[at]) !== cellOf(path[at - 2]) || cellOf(path[at + 1]) !== cellOf(path[at - 1]);
      if (isNew || at === path.length - 2) context.lineTo(path[at], path[at + 1]);
    }
    if (isRing) context.closePath();
    this.stroke(width, paint);
  }

  /** As in deck.gl, the outline is centred on the radius, and takes the fill's place instead of covering it. */
  dot(dot: Dot): void {
    const { radius, fill, outline, outlineWidth } = dot;
    const inner = outline ? radius - outlineWidth / 2 : radius;
    if (outline && inner <= 0) return this.disc(dot, radius + outlineWidth / 2, outline);
    // An opaque outline hides the overlap, which keeps the background from showing between the two.
    if (fill) this.disc(dot, outline?.[3] === 1 ? radius : inner, fill);
    if (!outline) return;
    this.trace(dot, radius);
    this.stroke(outlineWidth, outline);
  }

  /** RGBA with straight alpha. */
  pixels(): Uint8ClampedArray {
    return this.context.getImageData(0, 0, this.width, this.height).data;
  }

  private trace({ x, y, stretch }: Dot, radius: number): void {
    this.context.beginPath();
    this.context.ellipse(x, y, radius * stretch, radius, 0, 0, 2 * Math.PI);
    this.context.closePath();
  }

  private disc(dot: Dot, radius: number, paint: Paint): void {
    this.trace(dot, radius);
    this.context.fillStyle = css(paint);
    this.context.fill();
  }

  private stroke(width: number, paint: Paint): void {
    this.context.lineWidth = width;
    this.context.strokeStyle = css(paint);
    this.context.stroke();
  }
}
