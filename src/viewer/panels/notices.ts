import { problemOf } from '../api.js';
import { byId, el } from '../dom.js';

/** One notice for each source of trouble, so that fifty failing tiles make one. */
const notices = new Map<string, HTMLElement>();

function setNotice(source: string, notice?: HTMLElement): void {
  if (notices.get(source)?.textContent === notice?.textContent) return;
  if (notice) notices.set(source, notice);
  else notices.delete(source);
  const distinct = new Map([...notices.values()].map((card) => [card.firstChild?.textContent, card]));
  byId('notices').replaceChildren(...distinct.values());
}

export const clearNotice = (source: string): void => setNotice(source);

export function showWarning(source: string, text?: string, dismiss?: () => void): void {
  const button = dismiss && el('button', { onclick: dismiss }, 'Dismiss');
  setNotice(source, text ? el('div', { className: 'card' }, el('p', {}, text), button) : undefined);
}

export function showError(source: string, error: unknown, retry?: () => void): void {
  const { detail, location, trace = [], logs = [] } = problemOf(error);
  const more = [trace, logs].flat().join('\n');
  const card = el(
    'div',
    { className: 'card error' },
    el('p', {}, detail),
    location && el('code', {}, location),
    more && el('details', {}, el('summary', {}, 'Trace and logs'), el('pre', {}, more)),
    el('button', { onclick: retry ?? (() => clearNotice(source)) }, retry ? 'Try again' : 'Dismiss'),
  );
  setNotice(source, card);
}

const busy = new Set<string>();

export function setBusy(source: string, isBusy: boolean): void {
  if (isBusy) busy.add(source);
  else busy.delete(source);
  byId('main').ariaBusy = String(busy.size > 0);
}
