// For the plain XML that S3 and GDAL write, in which no element lies inside another of its name.
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export interface XmlElement {
  readonly attributes: Readonly<Record<string, string | undefined>>;
  /** What lies between its tags, still escaped. */
  readonly content: string;
}

const unescapeXml = (text: string): string =>
  text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d+|x[\da-fA-F]+));/g, (_, name?: string, code?: string) =>
    name ? ENTITIES[name] : String.fromCodePoint(Number(`0${code}`)),
  );

/** The elements called `tag`, at any depth. */
export function xmlElements(xml: string, tag: string): XmlElement[] {
  const pattern = new RegExp(`<${tag}(\\s[^<>]*?)?(?:/>|>([^]*?)</${tag}>)`, 'g');
  return Array.from(xml.matchAll(pattern), ([, pairs = '', content = '']) => {
    const found = pairs.matchAll(/([\w:]+)\s*=\s*(["'])(.*?)\2/g);
    const attributes = Object.fromEntries(Array.from(found, ([, name, , text]) => [name, unescapeXml(text)]));
    return { attributes, content };
  });
}

export const xmlTexts = (xml: string, tag: string): string[] =>
  xmlElements(xml, tag).map(({ content }) => unescapeXml(content));
