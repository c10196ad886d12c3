import { BadRequest } from '../base/errors.js';
import { lazyPackage } from '../base/lazy.js';
import { escapeMarkup, flatNames, flatRows } from './flat-cells.js';
import type { GeoFrame } from './frame.js';
import { toScalar } from './values.js';

const fflate = lazyPackage<typeof import('fflate')>('fflate');

const [MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS] = [1_048_575, 16_384, 32_767];
/** Spreadsheets keep 15 digits, which would change a longer id. */
const MAX_EXACT = 1e15;
/** Excel counts a 29 February 1900, so programs disagree about earlier days. */
const [FIRST_DAY, END_OF_DAYS] = [Date.UTC(1900, 2, 1), Date.UTC(10_000, 0, 1)];
const [DAY_MS, DAYS_BEFORE_1970] = [86_400_000, 25_569];

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const PROLOG = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';

function relationships(...links: [type: string, target: string][]): string {
  const items = links.map(
    ([type, target], at) => `<Relationship Id="r${at}" Type="${RELATIONS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join('')}</Relationships>`;
}

const override = (part: string, type: string): string =>
  `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;

const FIXED_PARTS = {
  '[Content_Types].xml':
    `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
    `<Default Extension="xml" ContentType="application/xml"/>${override('workbook', 'sheet.main')}` +
    `${override('worksheets/sheet1', 'worksheet')}${override('styles', 'styles')}</Types>`,
  '_rels/.rels': relationships(['officeDocument', 'xl/workbook.xml']),
  'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${RELATIONS}"><sheets><sheet name="udf" sheetId="1" r:id="r0"/></sheets></workbook>`,
  'xl/_rels/workbook.xml.rels': relationships(
    ['worksheet', 'worksheets/sheet1.xml'],
    ['styles', 'styles.xml'],
  ),
  // Style 1 is a moment. Style 2 is text that stays text when the cell is edited.
  'xl/styles.xml':
    `<styleSheet ${MAIN}><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>` +
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/></font></fonts>' +
    '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf numFmtId="0"/></cellStyleXfs>' +
    '<cellXfs count="3"><xf numFmtId="0"/><xf numFmtId="164" applyNumberFormat="1"/><xf numFmtId="0" quotePrefix="1"/></cellXfs></styleSheet>',
};

function checkLimit(count: number, limit: number, what: string, where = 'the result'): void {
  if (count <= limit) return;
  throw new BadRequest(
    `xlsx holds at most ${limit} ${what}, but ${where} has ${count}. Ask for csv or arrow.`,
  );
}

const lettersOf = (column: number): string =>
  (column >= 26 ? lettersOf(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26));

/** What XML cannot hold is written `_xHHHH_`, and so is an underscore that would be read that way. */
function xmlText(text: string): string {
  return escapeMarkup(text)
    .replace(
      // oxlint-disable-next-line no-control-regex -- these are the characters to escape
      /[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]|_(?=x[\dA-Fa-f]{4}_)/g,
      (found) => `_x${found.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
    )
    .replaceAll('\r', '&#13;');
}

function cell(value: unknown, address: string, name: string): string {
  if (value instanceof Date && +value >= FIRST_DAY && +value < END_OF_DAYS) {
    return `<c r="${address}" s="1"><v>${+value / DAY_MS + DAYS_BEFORE_1970}</v></c>`;
  }
  const scalar = toScalar(value);
  if (scalar === undefined) return '';
  if (typeof scalar === 'boolean') return `<c r="${address}" t="b"><v>${Number(scalar)}</v></c>`;
  if (typeof scalar === 'number' && !(Number.isSafeInteger(scalar) && Math.abs(scalar) >= MAX_EXACT)) {
    return `<c r="${address}"><v>${scalar}</v></c>`;
  }
  const text = String(scalar);
  checkLimit(text.length, MAX_CHARACTERS, 'characters in a cell', `${address} (${name.slice(0, 60)})`);
  const style = /^\s*[=+\-@]/.test(text) ? ' s="2"' : '';
  return `<c r="${address}"${style} t="inlineStr"><is><t xml:space="preserve">${xmlText(text)}</t></is></c>`;
}

/** A workbook with one sheet and no formulas. */
export function encodeXlsx({ table }: GeoFrame): Uint8Array {
  const names = flatNames(table);
  checkLimit(table.length, MAX_ROWS, 'rows');
  checkLimit(names.length, MAX_COLUMNS, 'columns');
  const letters = names.map((_, column) => lettersOf(column));
  const rows: Buffer[] = [];
  const addRow = (cells: unknown[]): void => {
    const row = rows.length + 1;
    const xml = cells.map((value, at) => cell(value, letters[at] + row, names[at]));
    rows.push(Buffer.from(`<row r="${row}">${xml.join('')}</row>`));
  };
  addRow(names);
  for (const cells of flatRows(table)) addRow(cells);

  // Wide enough for a moment, which is shown as #### where it does not fit.
  const start = `${PROLOG}<worksheet ${MAIN}><sheetFormatPr defaultColWidth="20" defaultRowHeight="15"/><sheetData>`;
  const sheet = Buffer.concat([Buffer.from(start), ...rows, Buffer.from('</sheetData></worksheet>')]);
  const parts = Object.entries(FIXED_PARTS).map(([name, xml]) => [name, Buffer.from(PROLOG + xml)]);
  // A fixed time keeps the ETag the same from run to run.
  return fflate().zipSync(
    { ...Object.fromEntries(parts), 'xl/worksheets/sheet1.xml': sheet },
    { level: 3, mtime: new Date(2000, 0, 1) },
  );
}
