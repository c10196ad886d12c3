import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, testWith } from '../support/needs.js';

export const DOCS = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
export const PAGES = ['README.md', 'examples/README.md', ...DOCS];
export const FENCED = /^ *(`{3,}|~{3,})(.*)\n([^]*?)^ *\1/gm;

/** Where the docs have the server. */
export const SERVER = 'http://127.0.0.1:8080';

export const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** A block's kind is the first that fits it here, or else its language. */
const KINDS = {
  js: { browser: /\b(maplibregl|L)\.|\bmap\.on\(|@deck\.gl/, program: /^import /m, fragment: /^/ },
  sh: {
    unrun: /^(\w+=\S+ )?(npm (?!link)|npx |docker )/m,
    serving: /tilefn (serve|worker)/,
    request: new RegExp(SERVER),
    command: /^/,
  },
};
const kindOf = (language, code) =>
  Object.entries(KINDS[language] ?? {}).find(([, pattern]) => pattern.test(code))?.[0] ?? language;

export const BLOCKS = PAGES.flatMap((page) =>
  [...read(page).matchAll(FENCED)].map(({ 2: language, 3: code, index, input }) => {
    const place = `${page}:${input.slice(0, index).split('\n').length}`;
    return { page, place, code, kind: kindOf(language, code), name: place.replace(/\W/g, '-') };
  }),
);

export const blocksOf = (kind) => BLOCKS.filter((block) => block.kind === kind);

/** The first rule whose `has` is in the block's code. */
export const ruleFor = ({ code }, rules) =>
  rules.find(({ has }) => (typeof has === 'string' ? code.includes(has) : has.test(code)));

/** A test for each block of a kind, by its rule `{ has, needs, check }`. A block with no rule fails. */
export function testBlocks(kind, rules, commonNeeds = []) {
  const blocks = blocksOf(kind);
  for (const block of blocks) {
    const rule = ruleFor(block, rules);
    const check = () => {
      if (!rule) throw new Error(`No rule covers this block. Add one to this file.\n${block.code}`);
      return rule.check(block, rule);
    };
    testWith(...commonNeeds, ...(rule?.needs ?? []))(`the ${kind} block at ${block.place}`, check, 180_000);
  }
  test(`each rule for ${kind} blocks has a block`, () => {
    const used = blocks.map((block) => ruleFor(block, rules));
    expect(rules.filter((rule) => !used.includes(rule)).map(({ has }) => has)).toEqual([]);
  });
}

const ADDRESS = new RegExp(
  [
    /[a-z\d]+:\/\/[^\s'"]*|['"]\/\/\S+/,
    /\b\d+(\.\d+){3}\b|\[[\da-f]*:[\da-f:]+\]|\blocalhost\b/,
    /\b[\w-]+\.(com|org|net|io|dev|internal|local)\b|\b(?!EPSG:)[a-z][\w.-]*:\d{2,5}\b/,
    /(--port|--host|\s-p)[ =]\S+|_(PORT|HOST)=\S+|\blisten\(.*?\)/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gi',
);

/** The code with each key of `own` replaced by its value. Throws if it holds any other address. */
export function withOwnAddresses(code, own = {}) {
  const keys = Object.keys(own).map((key) => key.replace(/[.()]/g, '\\$&'));
  // The ends keep a key from matching the start of a longer host or port.
  const known = new RegExp(`(?:${keys.join('|') || '(?!)'})(?:(?<=\\))|(?![\\w.:@-]))`, 'g');
  const others = code.replace(known, ' ').match(ADDRESS);
  if (others) throw new Error(`Not run, since no server of the test stands for ${others.join(', ')}.`);
  return code.replace(known, (key) => own[key]);
}
