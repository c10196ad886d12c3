import { byId } from '../dom.js';
import type { State } from '../state.js';

export function showToolbar(
  { mode = 'tile', debug, table }: State,
  onChange: (change: Partial<State>) => void,
): void {
  const buttons: [id: string, isPressed: boolean, change: Partial<State>][] = [
    ['mode-tile', mode === 'tile', { mode: 'tile' }],
    ['mode-file', mode === 'file', { mode: 'file' }],
    ['show-table', table, { table: !table }],
    ['show-debug', debug, { debug: !debug }],
  ];
  for (const [id, isPressed, change] of buttons) {
    Object.assign(byId(id), { ariaPressed: String(isPressed), onclick: () => onChange(change) });
  }
  byId<HTMLButtonElement>('show-debug').disabled = mode === 'file';
}
