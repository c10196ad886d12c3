import { request } from '../api.js';
import { byId, el, textOf } from '../dom.js';
import { Latest } from '../latest.js';

type Row = Record<string, unknown>;

const MAX_ROWS = 500;
const MAX_CHARACTERS = 200_000;
const loading = new Latest('result');
const collator = new Intl.Collator(undefined, { numeric: true });

const isRow = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const valueOf = (row: Row, column: string): unknown => (Object.hasOwn(row, column) ? row[column] : undefined);

function compare(a: unknown, b: unknown, direction: number): number {
  if (a == null || b == null) return Number(a == null) - Number(b == null);
  return (
    direction *
    (typeof a === 'number' && typeof b === 'number' ? a - b : collator.compare(textOf(a), textOf(b)))
  );
}

function tableOf(rows: Row[]): HTMLElement {
  const names = new Set<string>();
  for (const row of rows) for (const name of Object.keys(row)) names.add(name);
  const columns = [...names].map((name) => ({
    name,
    className: rows.some((row) => typeof row[name] === 'number') ? 'number' : '',
  }));
  const body = el('tbody');
  const lineOf = (row: Row) =>
    el(
      'tr',
      {},
      ...columns.map(({ name, className }) => {
        const text = textOf(valueOf(row, name));
        return el('td', { className, title: text.length > 30 ? text : '' }, text);
      }),
    );
  const fill = () => body.replaceChildren(...rows.slice(0, MAX_ROWS).map(lineOf));
  const heads: HTMLElement[] = columns.map(({ name, className }, index) => {
    const onclick = () => {
      const direction = heads[index].ariaSort === 'ascending' ? -1 : 1;
      for (const head of heads) head.ariaSort = null;
      heads[index].ariaSort = direction > 0 ? 'ascending' : 'descending';
      rows.sort((a, b) => compare(valueOf(a, name), valueOf(b, name), direction));
      fill();
    };
    return el('th', { scope: 'col', className }, el('button', { onclick }, name));
  });
  fill();
  return el('table', {}, el('thead', {}, el('tr', {}, ...heads)), body);
}

async function contentOf(response: Response): Promise<HTMLElement[]> {
  const type = response.headers.get('Content-Type') ?? '';
  let text = await response.text();
  if (type.includes('json')) {
    const json = JSON.parse(text);
    const isGeoJson = type.includes('geo+json');
    const rows = isGeoJson ? json.features.map(({ properties }: Row) => properties ?? {}) : json;
    if (Array.isArray(rows) && rows.every(isRow)) {
      const count = `${rows.length.toLocaleString('en')} ${rows.length === 1 ? 'row' : 'rows'}`;
      const limit = rows.length > MAX_ROWS ? `; the first ${MAX_ROWS} are shown` : '';
      return [el('p', { className: 'muted' }, count + limit), tableOf(rows)];
    }
    text = JSON.stringify(json, null, 2);
  }
  const cut = text.length > MAX_CHARACTERS ? 'Only the start is shown. Download it for the rest.' : '';
  return [el('p', { className: 'muted' }, cut), el('pre', {}, text.slice(0, MAX_CHARACTERS))];
}

/** Shows a file call's result as a table or as text. With no path, closes the view. */
export function showResult(path?: string): void {
  const view = byId('result');
  view.hidden = path === undefined;
  if (path === undefined) {
    view.replaceChildren();
    return loading.cancel();
  }
  void loading.run(async (signal) => {
    try {
      view.replaceChildren(...(await contentOf(await request(path, signal))));
    } catch (error) {
      if (!signal.aborted) view.replaceChildren();
      throw error;
    }
  });
}
