import type { Layer } from '@deck.gl/core';
import { GeoJsonLayer, TextLayer } from '@deck.gl/layers';
import type { Feature } from 'geojson';
import { type CompiledStyle, compileStyle, type LayerProps } from '../../style/index.js';
import type { Bounds } from '../types.js';

export interface TileReport {
  name: string;
  z: number;
  bounds: Bounds;
  state: 'loading' | 'loaded' | 'failed';
  milliseconds?: number;
  /** X-Cache and Server-Timing. */
  cache?: string;
  timing?: string;
}

const USUAL = compileStyle(
  { tileLayer: { '@@type': 'DebugTileLayer' } },
  { kind: 'vector', mode: 'tile' },
).debug!;
const LOADED: LayerProps = { ...USUAL.loadingLayer, filled: false, getLineColor: () => [217, 70, 239, 255] };

function outlineOf({ bounds: [w, s, e, n] }: TileReport): Feature {
  const ring = [w, e, e, w, w].map((x, corner) => [x, corner === 2 || corner === 3 ? n : s]);
  return { type: 'Feature', properties: {}, geometry: { type: 'Polygon', coordinates: [ring] } };
}

function middleOf({ bounds: [west, south, east, north] }: TileReport): [number, number] {
  const [low, high] = [south, north].map((latitude) => Math.asinh(Math.tan((latitude * Math.PI) / 180)));
  return [(west + east) / 2, (Math.atan(Math.sinh((low + high) / 2)) * 180) / Math.PI];
}

function labelOf({ name, state, milliseconds, cache, timing = '' }: TileReport): string {
  if (milliseconds === undefined) return `${name}\n${state}`;
  const stages = [...timing.matchAll(/(\w+);dur=([\d.]+)/g)].map(
    ([, stage, time]) => `${stage} ${Math.round(Number(time))} ms`,
  );
  return [name, `${cache ?? state} ${Math.round(milliseconds)} ms`, ...stages].join('\n');
}

export function statsOf(tiles: TileReport[]): string {
  const counts = new Map<string, number>();
  for (const { cache, state } of tiles) counts.set(cache ?? state, (counts.get(cache ?? state) ?? 0) + 1);
  return [...counts].map(([name, count]) => `${count} ${name}`).join(', ');
}

export function debugLayers(
  tiles: TileReport[],
  { loadingLayer, errorLayer }: CompiledStyle['debug'] = USUAL,
): Layer[] {
  const outlines = Object.entries({ loaded: LOADED, loading: loadingLayer, failed: errorLayer }).map(
    ([state, props]) =>
      new GeoJsonLayer({
        ...props,
        id: `debug-${state}`,
        data: tiles.filter((tile) => tile.state === state).map(outlineOf),
      }),
  );
  const labels = new TextLayer<TileReport>({
    id: 'debug-labels',
    data: tiles,
    getText: labelOf,
    getPosition: middleOf,
    getSize: 12,
    getColor: [255, 255, 255],
    fontFamily: 'monospace',
    fontSettings: { fontSize: 24 },
    lineHeight: 1.2,
    background: true,
    backgroundPadding: [4, 3],
    getBackgroundColor: [23, 33, 43, 220],
  });
  return [...outlines, labels];
}
