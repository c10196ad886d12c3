import { escapeMarkup } from '../../vector/flat-cells.js';

/** Text that is HTML already. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | false | undefined | Part[];

function written(part: Part): string {
  if (part instanceof Markup) return part.text;
  if (Array.isArray(part)) return part.map(written).join('');
  return part === false || part === undefined ? '' : escapeMarkup(String(part)).replaceAll('"', '&quot;');
}

/** A template whose values are escaped, for elements and for attributes in double quotes. */
export function markup(pieces: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(pieces.map((piece, at) => piece + written(parts[at])).join(''));
}
