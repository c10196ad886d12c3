import { isZoomText, MAX_ZOOM } from '../geo/tile.js';

export interface ZoomFlags {
  zoom?: string;
  minZoom?: string;
  maxZoom?: string;
}

function toZoom(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return text;
  if (isZoomText(text)) return Number(text);
  throw new Error(`${flag} takes a whole number from 0 to ${MAX_ZOOM}, not "${text}".`);
}

export function zoomsOf({ zoom, minZoom, maxZoom }: ZoomFlags): { minZoom?: number; maxZoom?: number } {
  if (zoom === undefined)
    return { minZoom: toZoom('--min-zoom', minZoom), maxZoom: toZoom('--max-zoom', maxZoom) };
  if ((minZoom ?? maxZoom) !== undefined)
    throw new Error('Give --zoom, or --min-zoom and --max-zoom, not both.');
  const [, low, high = low] = /^(\d+)(?:-(\d+))?$/.exec(zoom) ?? [];
  if (low === undefined) throw new Error(`--zoom takes a zoom or a range, such as 5 or 3-8, not "${zoom}".`);
  return { minZoom: toZoom('--zoom', low), maxZoom: toZoom('--zoom', high) };
}
