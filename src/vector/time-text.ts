/** ISO 8601, and its usual relatives: slashes in the date, a space for the T, a zone of only hours. */
const TIME =
  /^(\d{4})(?:[-/](\d\d)(?:[-/](\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?)?)?$/i;

/**
 * Milliseconds since 1970, or NaN. With no zone it is UTC. `Date.parse` would take the machine's zone,
 * and guess at 01/02/2024.
 */
export function parseTime(text: string): number {
  const [, year, month = '01', day = '01', clock = '00:00', hours = '+00', minutes = '00'] =
    TIME.exec(text) ?? [];
  return year === undefined ? NaN : Date.parse(`${year}-${month}-${day}T${clock}${hours}:${minutes}`);
}
