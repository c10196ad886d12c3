import type { Feature } from 'geojson';
import { boundsTouch } from '../../geo/bounds.js';
import { request, udfPath, withQuery } from '../api.js';
import { byId } from '../dom.js';
import { Latest } from '../latest.js';
import { clearNotice, setBusy, showError, showWarning } from '../panels/notices.js';
import type { Bounds, Kind, Udf } from '../types.js';
import { type Content, contentOf, isEmpty } from './content.js';
import { debugLayers, statsOf } from './debug.js';
import { layerFor, type Look } from './draw.js';
import type { MapView } from './map-view.js';
import { Tiles } from './tiles.js';

export interface Source {
  udf: Udf;
  query: string;
  kind: Kind;
  mode: 'tile' | 'file';
}

/** What is drawn over the basemap: a UDF's tiles, or its one result for the area in view. */
export class Scene {
  readonly #loading = new Latest('file');
  #source?: Source;
  #tiles?: Tiles;
  #file?: Content;
  #look?: Look;
  #isDebugging = false;
  #isDrawDue = false;

  constructor(readonly map: MapView) {}

  /** Loads `source` afresh. With none, clears the map. */
  show(source?: Source): void {
    if (source?.udf.name !== this.#source?.udf.name || source?.mode !== 'file') this.#file = undefined;
    this.#source = source;
    this.#loading.cancel();
    clearNotice('draw');
    this.#tiles =
      source?.mode === 'tile'
        ? new Tiles(source.udf, source.query, source.kind, () => this.#drawSoon())
        : undefined;
    this.moved();
  }

  restyle(look: Look | undefined, isDebugging: boolean): void {
    [this.#look, this.#isDebugging] = [look, isDebugging];
    this.#drawSoon();
  }

  moved(): void {
    this.#drawSoon();
    if (this.#source?.mode !== 'file') return;
    const path = withQuery(`${udfPath(this.#source.udf.name)}/run/file`, this.#source.query, this.map.bounds);
    void this.#loading.run(async (signal) => {
      let content: Content | undefined;
      try {
        content = await contentOf(await request(path, signal));
      } finally {
        if (!signal.aborted) this.#file = content;
        this.#drawSoon();
      }
    });
  }

  get features(): Feature[] {
    return [this.#file, ...this.#shownTiles()].flatMap((part) => part?.features ?? []);
  }

  #shownTiles() {
    return (this.#look && this.#tiles?.at(this.#tiles.levelAt(this.map.zoom, this.#look))) ?? [];
  }

  /** Tiles report while deck.gl is updating its layers, which is no time to give it new ones. */
  #drawSoon(): void {
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    queueMicrotask(() => {
      this.#isDrawDue = false;
      this.#draw();
    });
  }

  #draw(): void {
    const [look, tiles, shown] = [this.#look, this.#tiles, this.#shownTiles()];
    const isDebugging = Boolean(tiles && (this.#isDebugging || look?.debug));
    const data = look && (tiles?.layer(look) ?? (this.#file && layerFor('file', this.#file, look)));
    this.map.draw([data, isDebugging && debugLayers(shown, look?.debug)]);

    byId('tile-stats').textContent = isDebugging ? statsOf(shown) : '';
    setBusy(
      'tiles',
      shown.some(({ state }) => state === 'loading'),
    );
    const failed = shown.find(({ state }) => state === 'failed');
    if (failed) showError('tiles', failed.error, () => this.show(this.#source));
    else clearNotice('tiles');
    const isTooFar = look && tiles && tiles.levelAt(this.map.zoom, look) === undefined;
    showWarning('zoom', isTooFar ? 'Zoom in: this layer has no tiles so far out.' : undefined);
    showWarning('empty', this.#emptyNotice());
  }

  #emptyNotice(): string | undefined {
    if (this.#file) return isEmpty(this.#file) ? 'The result for this view is empty.' : undefined;
    const [west, south, east, north] = this.map.bounds;
    const view: Bounds = [west, south, east < west ? east + 360 : east, north];
    const inView = this.#shownTiles().filter(({ bounds }) => boundsTouch(bounds, view));
    return inView.length > 0 && inView.every((tile) => tile.isEmpty)
      ? 'Every tile in view is empty.'
      : undefined;
  }
}
