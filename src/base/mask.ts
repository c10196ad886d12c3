const MASK = '[masked]';
/** Shorter values, such as a port or `true` in a `.env`, turn up everywhere by chance. */
const MIN_LENGTH = 6;
const MIN_LINE_LENGTH = 16;
const SHARE_TOKEN = 'tf_[\\da-f]{48}';

/** Values that were replaced stay, since code that still holds one may log it. */
const values = new Set<string>();
const spellings = new Set<string>();
let pattern: RegExp | undefined;

const jsonEscaped = (text: string): string => JSON.stringify(text).slice(1, -1);

/** Within a longer text, as in Basic authentication, a value starts at any of three offsets. */
function base64Spellings(bytes: Buffer): string[] {
  const inner = [0, 1, 2].map((skip) => bytes.subarray(skip, bytes.length - ((bytes.length - skip) % 3)));
  return [bytes, ...inner].flatMap((part) => [part.toString('base64'), part.toString('base64url')]);
}

function spellingsOf(value: string): string[] {
  const bytes = Buffer.from(value);
  const text = bytes.toString();
  return [
    value,
    jsonEscaped(value),
    jsonEscaped(jsonEscaped(value)),
    encodeURIComponent(text),
    encodeURI(text),
    new URLSearchParams({ v: text }).toString().slice(2),
    Object.assign(new URL('http://host'), { password: text }).password,
    ...base64Spellings(bytes),
    // Output arrives line by line.
    ...value.split(/\r?\n/).filter((line) => line.length >= MIN_LINE_LENGTH),
  ];
}

/** From now on `mask` hides this value, in the whole process. */
export function hide(value: string | undefined): void {
  if (value === undefined || value.length < MIN_LENGTH || values.has(value)) return;
  values.add(value);
  for (const spelling of spellingsOf(value)) if (spelling.length >= MIN_LENGTH) spellings.add(spelling);
  pattern = undefined;
}

function compile(): RegExp {
  const longestFirst = [...spellings].sort((a, b) => b.length - a.length);
  // A regular expression has a size limit, so long values are matched in pieces.
  const pieces = longestFirst.flatMap((text) => text.match(/[^]{1,2000}$|[^]{1000}/g)!);
  const literals = pieces.map((text) => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  return new RegExp([SHARE_TOKEN, ...literals].join('|'), 'g');
}

/** The text without secret values and share tokens. */
export function mask(text: string): string {
  return text.replace((pattern ??= compile()), MASK);
}

/** A copy of plain data with each text in it masked. */
export function maskAll<T>(data: T): T {
  if (typeof data === 'string') return mask(data) as T;
  if (Array.isArray(data)) return data.map(maskAll) as T;
  if (typeof data !== 'object' || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([name, value]) => [name, maskAll(value)])) as T;
}
