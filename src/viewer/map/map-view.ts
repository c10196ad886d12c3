import type { LayersList } from '@deck.gl/core';
import { MapboxOverlay } from '@deck.gl/mapbox';
import maplibre from 'maplibre-gl';
import { MAX_LATITUDE } from '../../geo/mercator.js';
import { byId } from '../dom.js';
import { showError, showWarning } from '../panels/notices.js';
import type { Camera } from '../state.js';
import type { Bounds } from '../types.js';
import { outlineStyle } from './basemap.js';
import { hideTooltip, showTooltip } from './tooltip.js';

const rounded = (value: number, digits: number): number => Number(value.toFixed(digits));

/** The basemap, with deck.gl's layers over it. */
export class MapView {
  readonly #map: maplibre.Map;
  readonly #overlay = new MapboxOverlay({
    pickingRadius: 4,
    onHover: showTooltip,
    onClick: showTooltip,
    onError: (error) => showError('draw', error),
  });
  #credit?: string;

  constructor(basemap: string | undefined, onMove: () => void) {
    maplibre.setWorkerUrl(new URL('viewer/map-worker.js', location.href).href);
    // MapLibre's own attribution control would render HTML. Further out, deck.gl would ask for no tile.
    const map = (this.#map = new maplibre.Map({
      container: 'map',
      style: basemap ?? { version: 8, sources: {}, layers: [] },
      attributionControl: false,
      minZoom: -0.49,
      maxZoom: 24,
    }));
    map.addControl(new maplibre.NavigationControl({ visualizePitch: true }));
    map.addControl(this.#overlay);
    map.on('movestart', hideTooltip);
    map.on('moveend', onMove);
    map.on('sourcedata', ({ sourceDataType }) => sourceDataType === 'metadata' && this.credit(this.#credit));
    map.on('error', ({ error }) => showWarning('basemap', `The basemap did not load: ${error.message}`));
    map.getCanvas().addEventListener('keydown', ({ key }) => {
      if (key === 'Enter') this.#inspectCentre();
      if (key === 'Escape') hideTooltip();
    });
    if (!basemap) this.#useOutlines();
  }

  #useOutlines(): void {
    const dark = matchMedia('(prefers-color-scheme: dark)');
    const apply = () =>
      outlineStyle(dark.matches).then(
        (style) => this.#map.setStyle(style, { diff: false }),
        (error) => this.#map.fire('error', { error }),
      );
    dark.addEventListener('change', apply);
    void apply();
  }

  #inspectCentre(): void {
    const { x, y } = this.#map.project(this.#map.getCenter());
    showTooltip({ x, y, object: this.#overlay.pickObject({ x, y, radius: 40 })?.object });
  }

  draw(layers: LayersList): void {
    this.#overlay.setProps({ layers });
  }

  /** Shows the UDF's attribution, and the words of the basemap's. */
  credit(text?: string): void {
    this.#credit = text;
    const ofBasemap = Object.keys(this.#map.getStyle()?.sources ?? {})
      .map((id) => this.#map.getSource(id)?.attribution ?? '')
      .map((html) => new DOMParser().parseFromString(html, 'text/html').body.textContent);
    const others = ofBasemap.filter((words) => !text?.includes(words));
    byId('attribution').textContent = [...new Set([text, ...others])].filter(Boolean).join(' · ');
  }

  get zoom(): number {
    return this.#map.getZoom();
  }

  get camera(): Camera {
    const { lng, lat } = this.#map.getCenter().wrap();
    const digits = Math.max(2, Math.ceil(this.zoom / 3) + 1);
    const place: Camera = [rounded(this.zoom, 2), rounded(lat, digits), rounded(lng, digits)];
    const angles = [this.#map.getBearing(), this.#map.getPitch()].map(Math.round);
    return (angles.some(Boolean) ? [...place, ...angles] : place) as Camera;
  }

  set camera([zoom, latitude, longitude, bearing = 0, pitch = 0]: Camera) {
    this.#map.resize().jumpTo({ zoom, center: [longitude, latitude], bearing, pitch });
  }

  /** The camera that shows all of `extent`. */
  cameraFor([west, south, east, north]: Bounds): Camera | undefined {
    const box: Bounds = [west, Math.max(south, -70), east < west ? east + 360 : east, Math.min(north, 80)];
    if (box[1] > box[3]) return undefined;
    const { center, zoom } = this.#map.resize().cameraForBounds(box, { padding: 40, maxZoom: 15 }) ?? {};
    if (!center || zoom === undefined) return undefined;
    const { lng, lat } = maplibre.LngLat.convert(center);
    return [zoom, lat, lng];
  }

  /** The area in view. West is above east across the antimeridian. */
  get bounds(): Bounds {
    const [[west, south], [east, north]] = this.#map.getBounds().toArray();
    const wrap = (longitude: number) => longitude - 360 * Math.round(longitude / 360);
    const [left, right] = east - west >= 360 ? [-180, 180] : [wrap(west), wrap(east)];
    const box = [left, Math.max(south, -MAX_LATITUDE), right, Math.min(north, MAX_LATITUDE)];
    return box.map((value) => rounded(value, 7)) as Bounds;
  }
}
