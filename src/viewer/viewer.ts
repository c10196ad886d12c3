import { problemOf, requestJson, udfPath, withQuery } from './api.js';
import { byId, debounced } from './dom.js';
import { Latest } from './latest.js';
import type { Look } from './map/draw.js';
import { MapView } from './map/map-view.js';
import { Scene } from './map/scene.js';
import { hideTooltip } from './map/tooltip.js';
import { showLegend } from './panels/legend.js';
import { clearNotice } from './panels/notices.js';
import { markBadParam, showParams } from './panels/params-form.js';
import { showResult } from './panels/result.js';
import { StyleEditor, styledResult } from './panels/style-editor.js';
import { offerTab } from './panels/tabs.js';
import { showToolbar } from './panels/toolbar.js';
import { showUdfs } from './panels/udf-list.js';
import { showDownloads, showSnippets } from './panels/use.js';
import { showWarningsOf } from './panels/warnings.js';
import { hashOf, type State, stateOf } from './state.js';
import type { Config, Summary, Udf } from './types.js';

const UNKNOWN: Summary = { kind: 'empty', layers: [], view: [0, 0, 0] };

const isMappable = (summary?: Summary): summary is Summary =>
  ['vector', 'raster', 'empty'].includes(summary?.kind ?? '');

/** Holds the state, and keeps the map, the panels and the address in step with it. */
export class Viewer {
  readonly #loading = new Latest('udf');
  readonly #map: MapView;
  readonly #scene: Scene;
  readonly #editor: StyleEditor;
  #state = stateOf('');
  #udf?: Udf;
  #summary?: Summary;
  #look?: Look;
  /** What the form was built from. It is rebuilt only when that changes, so that it keeps the focus. */
  #formKey?: string;

  constructor(readonly config: Config) {
    this.#map = new MapView(
      config.basemap,
      debounced(() => this.#moved(), 100),
    );
    this.#scene = new Scene(this.#map);
    const rows = () => this.#scene.features.map(({ properties }) => properties ?? {});
    this.#editor = new StyleEditor((style) => this.#change({ style }), rows);
    byId('fit').onclick = () => this.#fit();
  }

  /** Shows what the address says. */
  open(): void {
    this.#state = stateOf(location.hash);
    this.#udf = this.#summary = this.#look = this.#formKey = undefined;
    byId('main').classList.remove('mapless');
    if (this.#state.camera) this.#map.camera = this.#state.camera;
    showParams(undefined, this.#state.params, () => {});
    this.#render();
    this.reload();
  }

  /** Fetches the list, the UDF and its data afresh. */
  reload(): void {
    void this.#loading.run(async (signal) => {
      try {
        await this.#load(signal);
        markBadParam();
      } catch (error) {
        if (signal.aborted) return;
        this.#summary = undefined;
        markBadParam(problemOf(error));
        throw error;
      } finally {
        if (!signal.aborted) this.#render();
      }
    });
  }

  async #load(signal: AbortSignal): Promise<void> {
    const { udfs } = await requestJson<{ udfs: Udf[] }>('udfs', signal);
    const name = (this.#state.udf ??= (udfs.find(({ error }) => !error) ?? udfs.at(0))?.name);
    showUdfs(udfs, name);
    if (name === undefined) return;
    const udf = (this.#udf = await requestJson<Udf>(udfPath(name), signal));
    this.#showForm(udf);
    const path = withQuery(`viewer/summary/${encodeURIComponent(name)}`, this.#query);
    this.#summary = await requestJson<Summary>(path, signal).catch((error) => {
      // The summary comes from tile calls, which a UDF written for file calls may refuse.
      if (this.#state.mode !== 'file' || signal.aborted || problemOf(error).param) throw error;
      return UNKNOWN;
    });
    byId('main').classList.toggle('mapless', !isMappable(this.#summary));
    if (!this.#state.camera) this.#fit();
  }

  #showForm({ params }: Udf): void {
    const key = JSON.stringify(params);
    if (key === this.#formKey) return;
    this.#formKey = key;
    const values = this.#state.params;
    for (const name of values.keys()) if (!Object.hasOwn(params?.properties ?? {}, name)) values.delete(name);
    showParams(params, values, () => {
      this.#save();
      this.reload();
    });
  }

  get #query(): string {
    return String(new URLSearchParams([...this.#state.params]));
  }

  #fit(): void {
    if (!isMappable(this.#summary)) return;
    const { extent, view } = this.#summary;
    const whole = extent && this.#map.cameraFor(extent);
    // A UDF with no tiles at that zoom starts where the server found data.
    const hasTiles = whole && Math.round(whole[0]) >= (this.#udf?.minZoom ?? 0);
    this.#map.camera = hasTiles ? whole : [view[2], view[1], view[0]];
    this.#state.camera = this.#map.camera;
  }

  #moved(): void {
    // Resizing moves the map too, and must not take the place of the start view.
    if (!this.#state.camera) return;
    this.#state.camera = this.#map.camera;
    this.#save();
    this.#scene.moved();
    if (this.#state.table && isMappable(this.#summary)) this.#showResult();
  }

  #change(change: Partial<State>): void {
    Object.assign(this.#state, change);
    if ('mode' in change) this.reload();
    if ('table' in change) this.#showResult();
    this.#restyle();
  }

  #save(): void {
    // The address may have changed already, with its event still to come.
    const named = stateOf(location.hash).udf;
    if (named === undefined || named === this.#state.udf) history.replaceState(null, '', hashOf(this.#state));
  }

  #render(): void {
    const [udf, summary, query] = [this.#udf, this.#summary, this.#query];
    const { mode = 'tile' } = this.#state;
    hideTooltip();
    showWarningsOf(this.#state.udf);
    this.#scene.show(udf && isMappable(summary) ? { udf, query, kind: summary.kind, mode } : undefined);
    this.#map.credit(udf?.attribution);
    this.#restyle();
    this.#showResult();
    if (summary) offerTab('style', isMappable(summary));
    const formats =
      (summary && this.config.formats[summary.kind === 'empty' ? 'vector' : summary.kind]) ?? [];
    showSnippets(udf ?? { name: '' }, query, summary);
    showDownloads(udf?.name ?? '', query, formats, () =>
      isMappable(summary) ? this.#map.bounds : undefined,
    );
  }

  #restyle(): void {
    const { style, mode = 'tile', debug } = this.#state;
    const result = isMappable(this.#summary) ? styledResult(this.#summary, mode) : undefined;
    this.#look = result && this.#editor.apply(this.#udf?.style, style, result, this.#look);
    if (!result) clearNotice('style');
    this.#scene.restyle(this.#look, debug);
    showLegend(this.#look?.legend ?? []);
    showToolbar(this.#state, (change) => this.#change(change));
    this.#save();
  }

  #showResult(): void {
    const [udf, summary] = [this.#udf, this.#summary];
    byId<HTMLButtonElement>('show-table').disabled = summary?.kind === 'raster';
    const isOnMap: boolean = isMappable(summary);
    if (!udf || !summary || summary.kind === 'raster' || (isOnMap && !this.#state.table)) return showResult();
    showResult(
      withQuery(`${udfPath(udf.name)}/run/file`, this.#query, isOnMap ? this.#map.bounds : undefined),
    );
  }
}
