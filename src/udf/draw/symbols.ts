import {
  alphaOf,
  compileStyle,
  type CompiledStyle,
  type LayerProps,
  type StyledResult,
} from '../../style/index.js';
import { isConstant } from '../../style/evaluate.js';
import type { GeometryKind } from '../../vector/describe.js';
import type { Paint } from './fill.js';
import type { View } from './view.js';

export interface Feature {
  properties: Record<string, unknown>;
}

/** How far to look, in a style's pixels, for symbols whose size comes from the data and has no maximum. */
const ASSUMED_SIZE = 128;

/** A radius or a width, by the props of that prefix. */
class Size {
  private readonly accessor: LayerProps['getLineWidth'];
  private readonly isFixed: boolean;
  private readonly scale: number;
  private readonly min: number;
  private readonly max: number;
  private readonly units: string;

  constructor(
    { props, rules }: CompiledStyle,
    prefix: 'pointRadius' | 'lineWidth',
    private readonly view: View,
  ) {
    const name = prefix === 'pointRadius' ? 'getPointRadius' : 'getLineWidth';
    this.accessor = props[name];
    this.isFixed = isConstant(rules[name]);
    this.scale = props[`${prefix}Scale`];
    this.min = props[`${prefix}MinPixels`];
    this.max = props[`${prefix}MaxPixels`];
    this.units = props[`${prefix}Units`];
  }

  get isOnGround(): boolean {
    return this.units === 'meters';
  }

  get isBounded(): boolean {
    return this.isFixed || this.max < Number.MAX_SAFE_INTEGER;
  }

  /** In pixels of the image. */
  of(feature: Feature, latitude: number): number {
    const { accessor, view, min, max } = this;
    const size = accessor(feature) * this.scale || 0;
    return Math.min(Math.max(size * this.unitAt(latitude), min * view.density), max * view.density);
  }

  largest(latitude: number): number {
    if (this.isFixed) return this.of({ properties: {} }, latitude);
    return (this.isBounded ? this.max : Math.max(this.min, ASSUMED_SIZE)) * this.view.density;
  }

  private unitAt(latitude: number): number {
    const { view } = this;
    if (this.isOnGround) return view.pixelsPerMetre(latitude);
    // deck.gl's world is 512 common units wide.
    return this.units === 'common' ? (view.x(180) - view.x(-180)) / 512 : view.density;
  }
}

/** The props of a style, as they apply to one kind of geometry in one image. */
export class Symbols {
  readonly props: LayerProps;
  readonly radius: Size;
  readonly width: Size;
  private readonly alpha: number;

  constructor(
    style: CompiledStyle,
    private readonly kind: GeometryKind,
    private readonly view: View,
  ) {
    this.props = style.props;
    this.radius = new Size(style, 'pointRadius', view);
    this.width = new Size(style, 'lineWidth', view);
    this.alpha = alphaOf(style.props);
  }

  /** Whether `reach` is sure to hold. */
  get isBounded(): boolean {
    return this.width.isBounded && (this.kind !== 'point' || this.radius.isBounded);
  }

  /** Undefined where nothing would show. */
  paint(name: 'getFillColor' | 'getLineColor', feature: Feature): Paint | undefined {
    const color = this.props[name](feature);
    const byte = (at: number): number => Math.max(0, Math.min(255, Math.round(color[at] ?? 255))) || 0;
    const alpha = (byte(3) / 255) * this.alpha;
    return alpha > 0 ? [byte(0), byte(1), byte(2), alpha] : undefined;
  }

  /** How far a line of this width can paint from its vertices, with a pixel for anti-aliasing. */
  lineReach(width: number): number {
    const { lineJointRounded, lineMiterLimit } = this.props;
    return (width / 2) * (lineJointRounded ? 1 : Math.max(1, lineMiterLimit)) + 1;
  }

  /** How far outside the image a feature can lie and still show in it, in the image's pixels. */
  reach(): number {
    // Metres grow toward the poles, so the margin's own latitudes are asked too.
    return this.reachWithin(this.reachWithin(0));
  }

  private reachWithin(margin: number): number {
    const [, south, , north] = this.view.bounds(margin);
    const latitude = Math.max(-south, north);
    const width = this.width.largest(latitude);
    if (this.kind !== 'point') return this.lineReach(width);
    const stretch = this.radius.isOnGround ? Math.max(1, this.view.stretch(latitude)) : 1;
    return this.radius.largest(latitude) * stretch + width / 2 + 1;
  }
}

export type SymbolSet = Record<GeometryKind, Symbols>;

/** A style's defaults depend on the geometry. Taken for each kind alone, they are the same in every tile. */
export function symbolsOf(
  style: unknown,
  view: View,
  result: Pick<StyledResult, 'mode' | 'fields'>,
): SymbolSet {
  const of = (kind: GeometryKind): Symbols =>
    new Symbols(compileStyle(style, { ...result, kind: 'vector', geometries: [kind] }), kind, view);
  return { point: of('point'), line: of('line'), polygon: of('polygon') };
}

export function reachOf(symbols: SymbolSet): number {
  return Math.max(...Object.values(symbols).map((each) => each.reach()));
}
