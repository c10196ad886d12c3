import { byId, el } from '../dom.js';
import type { LogLine } from '../types.js';

const MAX_LINES = 300;

export function clearLogs(): void {
  byId('logs').replaceChildren();
}

/** The newest line is first. */
export function addLog({ udf, level, message }: LogLine): void {
  const list = byId('logs');
  const source = el('span', { className: 'muted' }, `${new Date().toLocaleTimeString()} ${udf ?? ''} `);
  list.prepend(el('li', { className: level }, source, message));
  list.children[MAX_LINES]?.remove();
}
