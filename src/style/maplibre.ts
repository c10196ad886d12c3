import { isConstant } from './evaluate.js';
import { cssColor, type Expression, Translator } from './maplibre-expression.js';
import { alphaOf } from './props.js';
import type { CompiledStyle, StyleFields } from './compiled.js';

/** The tiles that a MapLibre style draws. */
export interface MapLibreSource {
  name: string;
  template: string;
  /** Those of a vector source. Undefined for images. */
  layers?: { id: string; fields: StyleFields }[];
  minZoom: number;
  maxZoom: number;
  bounds?: readonly number[];
  attribution?: string;
  view: [longitude: number, latitude: number, zoom: number];
}

type Drawing = { role: string; geometry: string; type: string; paint: object; layout?: object };

const LAST_ZOOM = 24;
const EQUATOR_METERS = 40_075_016.686;
const WORLD_PIXELS = 512;

const isNumber = (value: Expression): value is number => typeof value === 'number';

function times(value: Expression, factor: number): Expression {
  return isNumber(value) ? value * factor : factor === 1 ? value : ['*', value, factor];
}

function clamp(value: Expression, least: number, most = Number.MAX_SAFE_INTEGER): Expression {
  if (isNumber(value)) return Math.min(most, Math.max(least, value));
  return most === Number.MAX_SAFE_INTEGER ? ['max', least, value] : ['min', most, ['max', least, value]];
}

/** MapLibre takes the zoom only as the input of an outermost curve, so a size is given for each zoom. */
function byZoom(sizeAt: (zoom: number) => Expression): Expression {
  const sizes = Array.from({ length: LAST_ZOOM + 1 }, (_, zoom) => sizeAt(zoom));
  if (new Set(sizes.map((size) => JSON.stringify(size))).size === 1) return sizes[0];
  return ['interpolate', ['exponential', 2], ['zoom'], ...sizes.flatMap((size, zoom) => [zoom, size])];
}

function drawingsOf({ props, rules }: CompiledStyle, fields: StyleFields, latitude: number): Drawing[] {
  const translate = new Translator(fields);
  const metersAround = EQUATOR_METERS * Math.cos((latitude * Math.PI) / 180);
  const pixels = (size: 'lineWidth' | 'pointRadius', value: Expression) => (zoom: number) => {
    const unit = { pixels: 1, common: 2 ** zoom, meters: (WORLD_PIXELS * 2 ** zoom) / metersAround };
    const scaled = times(value, props[`${size}Scale`] * unit[props[`${size}Units`]]);
    return clamp(scaled, props[`${size}MinPixels`], props[`${size}MaxPixels`]);
  };
  const width = pixels('lineWidth', translate.number(rules.getLineWidth));
  const radius = pixels('pointRadius', translate.number(rules.getPointRadius));
  // deck.gl centres the outline on the circle's edge, and MapLibre puts it outside.
  const innerRadius = (zoom: number): Expression => {
    const [outer, half] = [radius(zoom), times(width(zoom), 0.5)];
    return clamp(isNumber(outer) && isNumber(half) ? outer - half : ['-', outer, half], 0);
  };
  const [fill, stroke] = [translate.color(rules.getFillColor), translate.color(rules.getLineColor)];
  const opacity = alphaOf(props);
  const line = {
    type: 'line',
    layout: {
      'line-cap': props.lineCapRounded ? 'round' : 'butt',
      'line-join': props.lineJointRounded ? 'round' : 'miter',
      'line-miter-limit': props.lineMiterLimit,
    },
    paint: { 'line-color': stroke, 'line-width': byZoom(width), 'line-opacity': opacity },
  };
  const circle = {
    'circle-color': fill,
    'circle-opacity': props.filled ? opacity : 0,
    'circle-radius': byZoom(props.stroked ? innerRadius : radius),
    ...(props.stroked && {
      'circle-stroke-color': stroke,
      'circle-stroke-width': byZoom(width),
      'circle-stroke-opacity': opacity,
    }),
  };
  // An extrusion has one opacity for the layer, and none for a feature.
  const [red, green, blue, alpha] = props.getFillColor({});
  const channels = [0, 1, 2].map((index) => ['at', index, ['var', 'fill']]);
  const isPlain = isConstant(rules.getFillColor);
  const extrusion = {
    'fill-extrusion-color': isPlain
      ? cssColor([red, green, blue, 255])
      : ['let', 'fill', ['to-rgba', fill], ['rgb', ...channels.map((value) => clamp(value, 0, 255))]],
    'fill-extrusion-height': clamp(times(translate.number(rules.getElevation), props.elevationScale), 0),
    'fill-extrusion-opacity': opacity * (isPlain ? alpha / 255 : 1),
  };
  const area = props.extruded
    ? { type: 'fill-extrusion', paint: extrusion }
    : { type: 'fill', paint: { 'fill-color': fill, 'fill-opacity': opacity } };
  const hasOutline = props.extruded ? props.wireframe : props.stroked;
  return [
    ...(props.filled ? [{ role: 'fill', geometry: 'Polygon', ...area }] : []),
    ...(hasOutline ? [{ role: 'outline', geometry: 'Polygon', ...line }] : []),
    { role: 'line', geometry: 'LineString', ...line },
    { role: 'point', geometry: 'Point', type: 'circle', paint: circle },
  ];
}

function vectorLayers(style: CompiledStyle, { name, layers = [], view }: MapLibreSource): object[] {
  const drawn = layers.flatMap(({ id, fields }) =>
    drawingsOf(style, fields, view[1]).map(({ role, geometry, ...drawing }) => ({
      id: `${name}/${id}/${role}`,
      source: name,
      'source-layer': id,
      filter: ['match', ['geometry-type'], [geometry, `Multi${geometry}`], true, false],
      ...drawing,
    })),
  );
  // Areas go under lines and lines under points, whichever layer each is in.
  const order = ['fill', 'line', 'fill-extrusion', 'circle'];
  return drawn.sort((a, b) => order.indexOf(a.type) - order.indexOf(b.type));
}

/** A MapLibre style (version 8) that draws the source in the style's colours and needs nothing else. */
export function toMapLibre(style: CompiledStyle, source: MapLibreSource): object {
  const { name, template, layers, bounds, attribution, view } = source;
  const within = (zoom: number): number => Math.max(source.minZoom, Math.min(source.maxZoom, zoom));
  const [minzoom, maxzoom] = [within(style.minZoom ?? 0), within(style.maxZoom ?? Infinity)];
  const image = { id: name, type: 'raster', source: name, paint: { 'raster-opacity': alphaOf(style.props) } };
  return {
    version: 8,
    name,
    metadata: { 'tilefn:legend': style.legend, 'tilefn:warnings': style.warnings },
    center: view.slice(0, 2),
    zoom: Math.max(view[2], minzoom),
    ...(layers && style.props.extruded && { pitch: 45 }),
    sources: {
      [name]: {
        ...(layers ? { type: 'vector' } : { type: 'raster', tileSize: style.tileSize ?? 256 }),
        tiles: [template],
        minzoom,
        maxzoom,
        ...(bounds && { bounds }),
        ...(attribution && { attribution }),
      },
    },
    layers: layers ? vectorLayers(style, source) : [image],
  };
}
