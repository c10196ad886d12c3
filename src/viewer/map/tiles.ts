import type { Layer } from '@deck.gl/core';
import { TileLayer } from '@deck.gl/geo-layers';
import type { Feature } from 'geojson';
import { request, udfPath, withQuery } from '../api.js';
import type { Bounds, Kind, Udf } from '../types.js';
import { type Content, contentOf, isEmpty, type TileIndex } from './content.js';
import type { TileReport } from './debug.js';
import { layerFor, type Look } from './draw.js';

type Tile = { index: TileIndex; bbox: object; signal?: AbortSignal };
type Loaded = TileReport & { error?: unknown; features?: Feature[]; isEmpty?: boolean };

const nameOf = ({ z, x, y }: TileIndex): string => `${z}/${x}/${y}`;

function boundsOf({ bbox }: Tile): Bounds {
  const { west, south, east, north } = bbox as Record<string, number>;
  return [west, south, east, north];
}

/** The tiles of one UDF with one set of params, and what became of each. */
export class Tiles {
  static #count = 0;
  readonly #revision = ++Tiles.#count;
  readonly #tiles = new Map<string, Loaded>();

  constructor(
    readonly udf: Udf,
    readonly query: string,
    readonly kind: Kind,
    readonly onChange: () => void,
  ) {}

  async #load(tile: Tile): Promise<Content | null> {
    const { index, signal } = tile;
    const name = nameOf(index);
    const report: Loaded = { name, z: index.z, bounds: boundsOf(tile), state: 'loading' };
    this.#tiles.set(name, report);
    this.onChange();
    const ending =
      this.kind === 'raster'
        ? `${devicePixelRatio > 1 ? '@2x' : ''}.png`
        : this.kind === 'vector'
          ? '.mvt'
          : '';
    const start = performance.now();
    try {
      const response = await request(
        withQuery(`${udfPath(this.udf.name)}/run/tiles/${name}${ending}`, this.query),
        signal,
      );
      const content = await contentOf(response, index);
      const [cache, timing] = ['X-Cache', 'Server-Timing'].map(
        (header) => response.headers.get(header) ?? undefined,
      );
      Object.assign(report, {
        state: 'loaded',
        cache,
        timing,
        features: content.features,
        isEmpty: isEmpty(content),
      });
      return content;
    } catch (error) {
      if (!signal?.aborted) Object.assign(report, { state: 'failed', error });
      else if (this.#tiles.get(name) === report) this.#tiles.delete(name);
      return null;
    } finally {
      report.milliseconds = performance.now() - start;
      this.onChange();
    }
  }

  #grid(look: Look) {
    return {
      tileSize: look.tileSize ?? (this.kind === 'raster' ? 256 : 512),
      minZoom: Math.max(look.minZoom ?? 0, this.udf.minZoom ?? 0),
      maxZoom: Math.min(look.maxZoom ?? 24, this.udf.maxZoom ?? 24),
    };
  }

  /** The zoom of the tiles that deck.gl shows at a zoom of the map. Undefined where it shows none. */
  levelAt(zoom: number, look: Look): number | undefined {
    const { tileSize, minZoom, maxZoom } = this.#grid(look);
    const level = Math.max(0, Math.round(zoom + Math.log2(512 / tileSize)));
    return level < minZoom ? undefined : Math.min(level, maxZoom);
  }

  at(level: number | undefined): Loaded[] {
    return [...this.#tiles.values()].filter(({ z }) => z === level);
  }

  layer(look: Look): Layer {
    const grid = this.#grid(look);
    return new TileLayer<Content | null>({
      ...grid,
      // With the id kept, old tiles stay up until the new ones are there.
      id: `tiles-${this.udf.name}-${grid.tileSize}`,
      pickable: true,
      refinementStrategy: 'no-overlap',
      getTileData: (tile) => this.#load(tile),
      onTileUnload: ({ index }) => this.#tiles.delete(nameOf(index)),
      renderSubLayers: ({ id, data, tile }) => data && layerFor(id, data, look, boundsOf(tile)),
      updateTriggers: { getTileData: this.#revision, renderSubLayers: look.revision },
    });
  }
}
