import { StyleError } from './error.js';
import { partsOf, PRECEDENCE, type Rule, type Scalar } from './rule.js';

const MAX_LENGTH = 2000;
const MAX_DEPTH = 40;

const TOKEN =
  /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[\p{ID_Start}_$][\p{ID_Continue}$]*|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[=!]==?|[<>]=|&&|\|\||\?\?|\S/giu;
const NAME = /^[\p{ID_Start}_$]/u;
const TEXT = /^['"]./s;
const WORDS = new Map<string, Scalar>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['undefined', null],
]);
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

function unquote(token: string): string {
  return token
    .slice(1, -1)
    .replace(/\\(?:u([\da-fA-F]{4})|(.))/g, (_, code: string | undefined, letter: string) =>
      code ? String.fromCharCode(parseInt(code, 16)) : (ESCAPES[letter] ?? letter),
    );
}

const depthOf = (rule: Rule): number => 1 + Math.max(0, ...partsOf(rule).map(depthOf));

/** Parses what follows `@@=`. The grammar has no calls, and no member access but that of `properties`. */
export function parseExpression(source: string, path: string): Rule {
  if (source.length > MAX_LENGTH) {
    throw new StyleError(path, `an expression may have at most ${MAX_LENGTH} characters.`);
  }
  const tokens = source.match(TOKEN) ?? [];
  const tooDeep = (): Error => new StyleError(path, `an expression may nest at most ${MAX_DEPTH} deep.`);
  let at = 0;

  function fail(expected: string): never {
    const found = at < tokens.length ? `"${tokens[at]}"` : 'the end';
    const isCall = tokens[at] === '(' || (tokens[at] === '.' && tokens[at + 2] === '(');
    const advice = isCall ? ' An expression cannot call functions: compute a column.' : '';
    throw new StyleError(path, `expected ${expected} but found ${found} in "${source}".${advice}`);
  }

  function take<T extends string>(...choices: T[]): T | undefined {
    return choices.includes(tokens[at] as T) ? (tokens[at++] as T) : undefined;
  }

  const need = (token: string): string => take(token) ?? fail(`"${token}"`);
  const sees = (pattern: RegExp): boolean => at < tokens.length && pattern.test(tokens[at]);

  function columnName(): string {
    if (take('.')) return sees(NAME) ? tokens[at++] : fail('a column name');
    if (!take('[')) fail('"." or "["');
    const name = sees(TEXT) ? unquote(tokens[at++]) : fail('a column name in quotes');
    need(']');
    return name;
  }

  function operand(depth: number): Rule {
    if (depth > MAX_DEPTH) throw tooDeep();
    const operator = take('!', '-', '+');
    if (operator) return { kind: 'unary', operator, operand: operand(depth + 1) };
    if (take('(')) {
      const inner = choice(depth + 1);
      need(')');
      return inner;
    }
    if (take('[')) {
      const items = [choice(depth + 1)];
      while (take(',') && tokens[at] !== ']') items.push(choice(depth + 1));
      need(']');
      return { kind: 'array', items };
    }
    if (take('properties')) return { kind: 'column', name: columnName() };
    if (sees(TEXT)) return { kind: 'constant', value: unquote(tokens[at++]) };
    if (Number.isFinite(Number(tokens[at]))) return { kind: 'constant', value: Number(tokens[at++]) };
    if (!sees(NAME)) fail('a value');
    const name = tokens[at++];
    return WORDS.has(name) ? { kind: 'constant', value: WORDS.get(name)! } : { kind: 'column', name };
  }

  function binary(level: number, depth: number): Rule {
    if (level === PRECEDENCE.length) return operand(depth);
    let left = binary(level + 1, depth);
    for (let operator; (operator = take(...PRECEDENCE[level]));) {
      left = { kind: 'binary', operator, left, right: binary(level + 1, depth) };
    }
    return left;
  }

  function choice(depth: number): Rule {
    const test = binary(0, depth);
    if (!take('?')) return test;
    const yes = choice(depth + 1);
    need(':');
    return { kind: 'choice', test, yes, no: choice(depth + 1) };
  }

  const rule = choice(0);
  if (at < tokens.length) fail('an operator');
  if (depthOf(rule) > MAX_DEPTH) throw tooDeep();
  return rule;
}
