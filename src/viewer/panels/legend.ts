import type { LegendEntry, Rgba } from '../../style/index.js';
import { byId, el } from '../dom.js';

const MAX_STEPS = 9;
const numbers = new Intl.NumberFormat('en', {
  maximumSignificantDigits: 4,
  maximumFractionDigits: 0,
  roundingPriority: 'morePrecision',
});

function rowOf({ label, color: [red, green, blue] }: { label: string; color: Rgba }): HTMLElement {
  const swatch = el('i');
  swatch.style.background = `rgb(${red} ${green} ${blue})`;
  return el('div', { className: 'row' }, swatch, label);
}

function rowsOf({ title, swatches, steps = [] }: LegendEntry): HTMLElement[] {
  const stride = Math.ceil(steps.length / MAX_STEPS);
  const shown = steps.filter((_, index) => index % stride === 0 || index === steps.length - 1);
  const items =
    swatches ?? shown.map(({ value, color }) => ({ label: numbers.format(value), color })).reverse();
  return [el('h3', {}, title), ...items.map(rowOf)];
}

export function showLegend(entries: LegendEntry[]): void {
  byId('legend').hidden = entries.length === 0;
  byId('legend').replaceChildren(...entries.flatMap(rowsOf));
}
