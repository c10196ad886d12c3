/** `KEYWORD["text", 1, CHILD[...]]`, with the keyword in upper case. */
export interface WktNode {
  keyword: string;
  values: string[];
  children: WktNode[];
}

export function parseWktTree(text: string): WktNode {
  const open: WktNode[] = [];
  const tokens = /[\s,]*(?:"((?:[^"]|"")*)"|(\w+)\s*[[(]|([\])])|([^\s,"[\]()]+))/gy;
  for (const [, quoted, keyword, close, bare] of text.matchAll(tokens)) {
    const parent = open.at(-1);
    if (keyword) {
      const node: WktNode = { keyword: keyword.toUpperCase(), values: [], children: [] };
      parent?.children.push(node);
      if (open.push(node) > 32) break;
    } else if (!close) {
      parent?.values.push(quoted?.replaceAll('""', '"') ?? bare);
    } else if (open.pop() && open.length === 0) {
      // What follows the first node is Esri's vertical CRS, or padding.
      return parent!;
    }
  }
  throw new Error('The WKT of the CRS is cut short or malformed. Check its brackets and quotes.');
}

export function childrenOf(node: WktNode | undefined, keyword: RegExp): WktNode[] {
  return node?.children.filter((child) => keyword.test(child.keyword)) ?? [];
}

export function childOf(node: WktNode | undefined, keyword: RegExp): WktNode | undefined {
  return childrenOf(node, keyword)[0];
}
