import type { GeoFrame } from '../../vector/frame.js';
import { type GeometryColumn, HOLE, LINE, POINT, SHELL } from '../../vector/geometry/column.js';
import { placesNear } from '../../vector/geometry/search.js';
import { windowOn } from '../../vector/geometry/touch.js';
import { tileFields } from '../../vector/mvt/properties.js';
import { rowsUpTo } from '../../vector/table.js';
import { toScalar } from '../../vector/values.js';
import { Fills } from './fill.js';
import { Pen } from './pen.js';
import { Cutter, SHIFTS } from './project.js';
import { type Feature, reachOf, type Symbols, type SymbolSet } from './symbols.js';
import type { View } from './view.js';

/** One point, line or ring. */
type Visit = (column: GeometryColumn, path: number, feature: Feature) => void;

/** Walks the paths that may show. Properties are those that a vector tile would hold, read on demand. */
function walkerOf({ table }: GeoFrame, view: View, symbols: SymbolSet) {
  const { column, rows } = table.shapes!;
  const places = Object.values(symbols).every(({ isBounded }) => isBounded)
    ? placesNear(table.shapes!, windowOn(view.bounds(reachOf(symbols)), false))
    : rowsUpTo(rows.length);
  let place = 0;
  const feature: Feature = { properties: {} };
  for (const field of tileFields(table)) {
    const get = (): unknown => toScalar(field.column.values[field.rows[place]]);
    Object.defineProperty(feature.properties, field.name, { get, enumerable: true, configurable: true });
  }
  const { rowStarts, roles } = column.flat;
  return (wanted: number[], visit: Visit): void => {
    for (place of places) {
      for (let path = rowStarts[rows[place]]; path < rowStarts[rows[place] + 1]; path++) {
        if (wanted.includes(roles[path])) visit(column, path, feature);
      }
    }
  };
}

/** RGBA with straight alpha, in deck.gl's order: fills, outlines, lines, then points. */
export function drawScene(frames: GeoFrame[], view: View, symbols: SymbolSet): Uint8ClampedArray {
  const { point, line, polygon } = symbols;
  const walkers = frames.map((frame) => walkerOf(frame, view, symbols));
  const each = (roles: number[], visit: Visit): void => walkers.forEach((walk) => walk(roles, visit));

  const cutters = new Map<number, Cutter[]>();
  function cuttersFor(reach: number): Cutter[] {
    const margin = 2 ** Math.ceil(Math.log2(reach));
    if (!cutters.has(margin))
      cutters.set(
        margin,
        SHIFTS.map((shift) => new Cutter(view, margin, shift)),
      );
    return cutters.get(margin)!;
  }

  // Each is made only if there is something for it to draw.
  let fills: Fills | undefined;
  let pen: Pen | undefined;
  const filled = (): Uint8ClampedArray =>
    fills?.resolve() ?? new Uint8ClampedArray(view.width * view.height * 4);
  const takePen = (): Pen => (pen ??= new Pen(filled(), view.width, view.height, line.props));

  const fill: Visit = (column, path, feature) => {
    for (const cutter of cuttersFor(1)) {
      const rings = [cutter.cut(column, path)];
      const paint = rings[0].length > 0 && polygon.paint('getFillColor', feature);
      if (!paint) continue;
      for (let hole = path + 1; column.flat.roles[hole] === HOLE; hole++)
        rings.push(cutter.cut(column, hole));
      (fills ??= new Fills(view.width, view.height)).add(rings, paint);
    }
  };

  const stroke =
    (style: Symbols): Visit =>
    (column, path, feature) => {
      // The latitude is that of the whole path, so that it is equally wide in all tiles.
      const width = style.width.of(feature, (column.boxes[4 * path + 1] + column.boxes[4 * path + 3]) / 2);
      if (!(width > 0)) return;
      for (const cutter of cuttersFor(style.lineReach(width))) {
        const pixels = cutter.cut(column, path);
        const paint = pixels.length > 0 && style.paint('getLineColor', feature);
        if (paint) takePen().line(pixels, column.flat.roles[path] !== LINE, width, paint);
      }
    };

  const dot: Visit = ({ flat: { xy, pathStarts } }, path, feature) => {
    const [longitude, latitude] = [xy[2 * pathStarts[path]], xy[2 * pathStarts[path] + 1]];
    const radius = point.radius.of(feature, latitude);
    const outlineWidth = point.props.stroked ? point.width.of(feature, latitude) : 0;
    const stretch = point.radius.isOnGround ? view.stretch(latitude) : 1;
    const reach = (radius + outlineWidth) * Math.max(1, stretch) + 1;
    const y = view.y(latitude);
    if (y < -reach || y > view.height + reach) return;
    for (const shift of SHIFTS) {
      const x = view.x(longitude + shift);
      if (x < -reach || x > view.width + reach) continue;
      const inside = point.props.filled ? point.paint('getFillColor', feature) : undefined;
      const outline = outlineWidth > 0 ? point.paint('getLineColor', feature) : undefined;
      takePen().dot({ x, y, radius, stretch, fill: inside, outline, outlineWidth });
    }
  };

  if (polygon.props.filled) each([SHELL], fill);
  // deck.gl outlines no extruded polygon.
  if (polygon.props.stroked && !polygon.props.extruded) each([SHELL, HOLE], stroke(polygon));
  each([LINE], stroke(line));
  each([POINT], dot);
  return pen?.pixels() ?? filled();
}
