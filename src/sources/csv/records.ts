export interface CsvRecord {
  cells: string[];
  /** Where it starts, counting from 1. */
  line: number;
  /** Whether a line break follows it. */
  isEnded: boolean;
}

const [QUOTE, SPACE, LF, CR] = [34, 32, 10, 13];

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}

/** RFC 4180 with any line ending. Blank records are skipped, and unquoted cells are trimmed. */
export function* csvRecords(text: string, delimiter: string): Generator<CsvRecord, void> {
  const separator = delimiter.charCodeAt(0);
  let line = 1;
  for (let at = 0; at < text.length; line++) {
    const record: CsvRecord = { cells: [], line, isEnded: false };
    let code: number;
    do {
      while (separator !== SPACE && text.charCodeAt(at) === SPACE) at++;
      let quoted = '';
      if (text.charCodeAt(at) === QUOTE) {
        const end = closingQuote(text, at);
        if (end < 0) throw new Error(`The quote on line ${line} is never closed. It may be cut short.`);
        quoted = text.slice(at + 1, end).replaceAll('""', '"');
        if (/[\r\n]/.test(quoted)) {
          quoted = quoted.replace(/\r\n?/g, '\n');
          line += quoted.split('\n').length - 1;
        }
        at = end + 1;
      }
      const start = at;
      while ((code = text.charCodeAt(at)) !== separator && code !== LF && code !== CR && at < text.length)
        at++;
      const rest = text.slice(start, at++);
      // A stray quote would otherwise swallow every row up to the next one.
      if (quoted.includes('\n') && rest.trim() !== '') {
        throw new Error(`A quote on line ${record.line} is not closed. Double any quote inside a value.`);
      }
      record.cells.push(quoted ? quoted + rest.trimEnd() : rest.trim());
    } while (code === separator);
    if (code === CR && text.charCodeAt(at) === LF) at++;
    record.isEnded = code === CR || code === LF;
    if (record.cells.some(Boolean)) yield record;
  }
}
