export interface Token {
  kind: 'comment' | 'quoted' | 'code';
  text: string;
  start: number;
  end: number;
}

/** The comparisons of `where`, in SQL. */
export const SIGNS = { gt: '>', gte: '>=', lt: '<', lte: '<=' };

export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

const QUOTED = [
  /[eE]'(?:[^'\\]|\\[^]|'')*'?/,
  /'(?:[^']|'')*'?/,
  /"(?:[^"]|"")*"?/,
  /\$(?<tag>(?:[A-Za-z_]\w*)?)\$[^]*?(?:\$\k<tag>\$|$)/,
].map(({ source }) => source);
const TOKEN = String.raw`(?<comment>--[^\r\n]*|/\*)|(?<quoted>${QUOTED.join('|')})|[\p{L}\w][\p{L}\w$]*|\S`;

/** Block comments nest. */
function endOfComment(text: string, start: number): number {
  let depth = 0;
  for (const mark of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return start + mark.index + 2;
  }
  return text.length;
}

/** Enough of SQL's lexical rules to tell code from quotes and comments. An unclosed one runs to the end. */
export function tokensOf(text: string): Token[] {
  const pattern = new RegExp(TOKEN, 'gu');
  const tokens: Token[] = [];
  for (let found; (found = pattern.exec(text));) {
    if (found[0] === '/*') pattern.lastIndex = endOfComment(text, found.index);
    const [start, end] = [found.index, pattern.lastIndex];
    const kind = found.groups!.comment ? 'comment' : found.groups!.quoted ? 'quoted' : 'code';
    tokens.push({ kind, text: text.slice(start, end), start, end });
  }
  return tokens;
}
