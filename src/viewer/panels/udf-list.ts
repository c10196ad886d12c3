import { byId, el } from '../dom.js';
import { hashOf } from '../state.js';
import type { Udf } from '../types.js';

const MAX_WITHOUT_FILTER = 12;

export function showUdfs(udfs: Udf[], current?: string): void {
  const [list, filter] = [byId('udfs'), byId<HTMLInputElement>('filter')];
  const hadFocus = list.contains(document.activeElement);
  const links = udfs.map(({ name, error, description = '' }) =>
    el(
      'a',
      {
        href: hashOf({ udf: name }),
        title: error ?? description,
        className: error ? 'broken' : '',
        ariaCurrent: name === current ? 'page' : null,
      },
      name,
    ),
  );
  const narrow = () => {
    for (const link of links)
      link.hidden = !`${link.text} ${link.title}`.toLowerCase().includes(filter.value.toLowerCase());
  };
  filter.hidden = udfs.length <= MAX_WITHOUT_FILTER && filter.value === '';
  filter.oninput = narrow;
  narrow();
  list.replaceChildren(...links);
  const chosen = links.find((link) => link.ariaCurrent);
  if (hadFocus) chosen?.focus();
  else if (chosen)
    list.scrollTo(chosen.offsetLeft - list.offsetLeft - 60, chosen.offsetTop - list.offsetTop - 40);

  byId('name').textContent = current ?? 'No UDFs yet';
  byId('description').textContent =
    current === undefined
      ? 'Save a .ts file in the served folder, or run "tilefn init" for a first one.'
      : (udfs.find(({ name }) => name === current)?.description ?? '');
  document.title = current === undefined ? 'tilefn' : `${current} · tilefn`;
}
