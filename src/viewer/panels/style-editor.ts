import { compileStyle, PRESETS, type Properties, type StyledResult } from '../../style/index.js';
import { problemOf } from '../api.js';
import { byId, copyOnClick, debounced } from '../dom.js';
import type { Look } from '../map/draw.js';
import type { Summary } from '../types.js';
import { showWarning } from './notices.js';

const RASTER_PRESETS: typeof PRESETS = {
  Opaque: () => ({ rasterLayer: { '@@type': 'BitmapLayer', opacity: 1 } }),
  Translucent: () => ({ rasterLayer: { '@@type': 'BitmapLayer', opacity: 0.4 } }),
  'Debug tiles': PRESETS['Debug tiles'],
};

/** JSON with each colour or range on one line. */
const pretty = (style: unknown): string =>
  JSON.stringify(style, null, 2).replace(/\[\n[-+\d.e,\s]+\]/g, (list) =>
    list.replace(/\s/g, '').replaceAll(',', ', '),
  );

export function styledResult({ kind, layers }: Summary, mode: StyledResult['mode']): StyledResult {
  const geometries = layers.flatMap((layer) => layer.geometries ?? []);
  return {
    kind: kind === 'raster' ? 'raster' : 'vector',
    mode,
    fields: Object.fromEntries(layers.flatMap(({ fields }) => Object.entries(fields))),
    geometries: geometries.length > 0 ? [...new Set(geometries)] : undefined,
  };
}

export class StyleEditor {
  readonly #text = byId<HTMLTextAreaElement>('style');
  readonly #presets = byId<HTMLSelectElement>('presets');
  #result?: StyledResult;
  #revision = 0;

  /** `onEdit` is given the new JSON, or nothing to go back to the UDF's style. */
  constructor(onEdit: (json?: string) => void, rows: () => Properties[]) {
    this.#text.oninput = debounced(() => onEdit(this.#text.value), 250);
    this.#presets.onchange = () => {
      const preset = this.#offered()[this.#presets.value];
      if (preset) onEdit((this.#text.value = pretty(preset(this.#result?.fields ?? {}, rows()))));
    };
    byId('style-reset').onclick = () => onEdit();
    copyOnClick(byId('style-copy'), this.#text);
  }

  #offered(): typeof PRESETS {
    return this.#result?.kind === 'raster' ? RASTER_PRESETS : PRESETS;
  }

  #show(own: unknown, edited: string | undefined, result: StyledResult): void {
    this.#result = result;
    const chosen = edited === undefined ? '' : this.#presets.value;
    const options = Object.keys(this.#offered()).map(
      (name) => new Option(name, name, false, name === chosen),
    );
    this.#presets.replaceChildren(new Option('Presets…', ''), ...options);
    const text = edited ?? pretty(own ?? Object.values(this.#offered())[0]({}));
    if (this.#text.value !== text && document.activeElement !== this.#text) this.#text.value = text;
    byId<HTMLButtonElement>('style-reset').disabled = edited === undefined;
    const columns = Object.keys(result.fields ?? {}).join(', ');
    byId('style-columns').textContent = columns && `Columns: ${columns}`;
  }

  /** Compiles the edited style, or else the UDF's own. A faulty one gets a message, and `fallback` or the default. */
  apply(own: unknown, edited: string | undefined, result: StyledResult, fallback?: Look): Look {
    this.#show(own, edited, result);
    let [look, problem] = [fallback, ''];
    try {
      const style = edited === undefined ? own : JSON.parse(edited.trim() || '{}');
      look = { ...compileStyle(style, result), revision: ++this.#revision };
    } catch (error) {
      problem = `${error instanceof SyntaxError ? 'The style is not JSON: ' : ''}${problemOf(error).detail}`;
    }
    look ??= { ...compileStyle(undefined, result), revision: ++this.#revision };
    this.#text.ariaInvalid = String(problem !== '');
    const message = problem || look.warnings.join('\n');
    byId('style-problem').textContent = message;
    // Whoever is typing sees the message under the editor.
    showWarning('style', document.activeElement === this.#text ? undefined : message);
    return look;
  }
}
