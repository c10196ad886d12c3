import { request, udfPath, withQuery } from '../api.js';
import { byId, copyOnClick, el } from '../dom.js';
import { snippetsFor } from '../snippets.js';
import type { Bounds, Summary, Udf } from '../types.js';
import { clearNotice, showError } from './notices.js';

export function showSnippets(
  { name, minZoom = 0, maxZoom = 24 }: Udf,
  query: string,
  summary?: Summary,
): void {
  const kind = summary?.kind === 'empty' ? 'vector' : summary?.kind;
  byId('snippets').hidden = kind !== 'vector' && kind !== 'raster';
  if (!summary || (kind !== 'vector' && kind !== 'raster')) return;
  const udfUrl = new URL(udfPath(name), location.href).href;
  const layers = summary.layers.map(({ id }) => id);
  const snippets = snippetsFor({ udfUrl, name, query, kind, layers, minZoom, maxZoom });
  const client = byId<HTMLSelectElement>('client');
  const chosen = client.value;
  client.replaceChildren(...snippets.map(({ label }) => new Option(label, label, false, label === chosen)));
  const show = () => (byId('snippet').textContent = snippets[client.selectedIndex].code);
  client.onchange = show;
  show();
  copyOnClick(byId('snippet-copy'), byId('snippet'));
}

/** A plain link could not send the passcode, and would save an error as the file. */
async function download(path: string, fileName: string): Promise<void> {
  const href = URL.createObjectURL(await (await request(path)).blob());
  el('a', { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function showDownloads(
  name: string,
  query: string,
  formats: string[],
  inView: () => Bounds | undefined,
): void {
  const clip = byId<HTMLInputElement>('clip');
  clip.parentElement!.hidden = inView() === undefined;
  const buttons = formats.map((format) => {
    const button = el('button', { ariaLabel: `Download ${format}` }, `.${format}`);
    button.onclick = async () => {
      const path = withQuery(
        `${udfPath(name)}/run/file.${format}`,
        query,
        clip.checked ? inView() : undefined,
      );
      clearNotice('download');
      button.disabled = true;
      await download(path, `${name}.${format}`).catch((error) => showError('download', error));
      button.disabled = false;
    };
    return button;
  });
  byId('downloads').replaceChildren(...buttons);
}
