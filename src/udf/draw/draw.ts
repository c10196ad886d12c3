import { type Area, fileArea } from '../../geo/area.js';
import { unionOf } from '../../geo/bounds.js';
import { areaGrid } from '../../raster/grid.js';
import { Raster } from '../../raster/raster.js';
import { fieldTypes } from '../../vector/describe.js';
import type { GeoFrame } from '../../vector/frame.js';
import { requireGeometry } from '../../vector/layers.js';
import type { Manifest } from '../manifest.js';
import type { Fields } from '../returns.js';
import { drawScene } from './scene.js';
import { symbolsOf } from './symbols.js';
import { viewOf } from './view.js';

/** The space around the data in a file call with no bounds: a share of its longer side, or degrees. */
const PADDING = { share: 0.05, least: 0.001 };

function areaAround(frames: GeoFrame[]): Area {
  const extent = unionOf(frames.map((frame) => frame.bounds));
  if (!extent) return fileArea();
  const [west, south, east, north] = extent;
  const pad = Math.max(PADDING.least, PADDING.share * Math.max(east - west, north - south));
  const [left, right] = east - west + 2 * pad >= 360 ? [-180, 180] : [west - pad, east + pad];
  return fileArea([left, Math.max(-90, south - pad), right, Math.min(90, north + pad)]);
}

/** None if a layer is an empty array, since the column that a style names may be one of that layer. */
function knownFields(frames: GeoFrame[]): Fields | undefined {
  if (frames.some(({ table }) => table.isSchemaless)) return undefined;
  return Object.fromEntries(frames.flatMap((frame) => Object.entries(fieldTypes(frame))));
}

/** Vector data in the UDF's style, as RGBA on the area's grid. */
export function drawLayers(layers: Map<string, GeoFrame>, asked: Area, { style }: Manifest): Raster {
  for (const [name, frame] of layers) requireGeometry(name, frame);
  const frames = [...layers.values()].filter(({ length }) => length > 0);
  const area = asked.bounds ? asked : areaAround(frames);
  const view = viewOf(area);
  const fields = knownFields([...layers.values()]);
  const rgba = drawScene(frames, view, symbolsOf(style, view, { mode: area.tile ? 'tile' : 'file', fields }));
  const { bounds, crs, width, height } = areaGrid(area);
  const data = new Uint8Array(rgba.buffer, rgba.byteOffset, rgba.length);
  return Raster.from({ data, shape: [height, width, 4], layout: 'hwc', bounds, crs });
}
