import type { Feature } from 'geojson';
import { byId, el, textOf } from '../dom.js';

const MAX_ROWS = 20;
const MAX_CHARACTERS = 200;
const GAP = 14;

export function hideTooltip(): void {
  byId('tooltip').hidden = true;
  byId('map').classList.remove('pointing');
}

function rowOf([name, value]: [string, unknown]): HTMLElement[] {
  const text = textOf(value);
  return [
    el('dt', {}, name),
    el('dd', {}, text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text),
  ];
}

export function showTooltip({ x, y, object }: { x: number; y: number; object?: Feature }): void {
  const entries = Object.entries(object?.properties ?? {});
  if (entries.length === 0) return hideTooltip();
  const [tooltip, map] = [byId('tooltip'), byId('map')];
  const more = entries.length > MAX_ROWS ? `and ${entries.length - MAX_ROWS} more, in the table` : '';
  tooltip.replaceChildren(
    el('dl', {}, ...entries.slice(0, MAX_ROWS).flatMap(rowOf)),
    el('p', { className: 'muted' }, more),
  );
  tooltip.hidden = false;
  map.classList.add('pointing');
  // It is measured in the corner, where no edge squeezes it.
  tooltip.style.left = tooltip.style.top = '0';
  const place = (at: number, size: number, room: number) =>
    `${at + GAP + size < room ? at + GAP : Math.max(0, at - GAP - size)}px`;
  const { offsetWidth, offsetHeight } = tooltip;
  tooltip.style.left = place(x, offsetWidth, map.clientWidth);
  tooltip.style.top = place(y, offsetHeight, map.clientHeight);
}
