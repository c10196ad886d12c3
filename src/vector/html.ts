import { escapeMarkup, flatNames, flatRows } from './flat-cells.js';
import type { GeoFrame } from './frame.js';
import { toScalar } from './values.js';

// The policy is in the page, so that it holds for a saved copy too.
const HEAD = `<!doctype html>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
:root { color-scheme: light dark; font: 14px system-ui, sans-serif }
table { border-collapse: collapse }
th, td { border: 1px solid #8886; padding: 4px 8px; text-align: left; vertical-align: top; white-space: pre-wrap }
th { position: sticky; top: 0; background: Canvas }
.number { text-align: right; font-variant-numeric: tabular-nums }
</style>`;

function cell(value: unknown): string {
  const isNumber = typeof value === 'number' || typeof value === 'bigint';
  return `<td${isNumber ? ' class="number"' : ''}>${escapeMarkup(String(toScalar(value) ?? ''))}</td>`;
}

/** A page with one table, which can run no script and load nothing. */
export function encodeHtml({ table }: GeoFrame): string {
  const header = flatNames(table).map((name) => `<th>${escapeMarkup(name)}</th>`);
  const rows = Array.from(flatRows(table), (cells) => `<tr>${cells.map(cell).join('')}</tr>\n`);
  return `${HEAD}
<title>${table.length} ${table.length === 1 ? 'row' : 'rows'}</title>
<table>
<thead><tr>${header.join('')}</tr></thead>
<tbody>
${rows.join('')}</tbody>
</table>
${table.length === 0 ? '<p>No rows.</p>\n' : ''}`;
}
