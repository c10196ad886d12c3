import { NULL_COLOR } from './color.js';
import { colorAccessor, evaluate, isConstant } from './evaluate.js';
import { asChoice, partsOf, type Rgba, type Rule } from './rule.js';
import type { StyleFields } from './compiled.js';

// Says what evaluate.ts does in MapLibre's language, which has types and does not coerce.

export type Expression = unknown;
type Binary = Extract<Rule, { kind: 'binary' }>;

const [A, B] = [
  ['var', 'a'],
  ['var', 'b'],
];
/** JSON has no NaN. Text that is no number is given this, with the sign that makes its comparison false. */
const FAR = Number.MAX_VALUE;

export const cssColor = ([red, green, blue, alpha]: Rgba): string =>
  `rgba(${red}, ${green}, ${blue}, ${Number((alpha / 255).toFixed(4))})`;

const is = (type: string, value: Expression): Expression => ['==', ['typeof', value], type];
const both = (test: (value: Expression) => Expression): Expression[] => [test(A), test(B)];
/** A `case` takes the type of its first branch, so one that is never taken lets the others differ. */
const anyCase = (...branches: Expression[]): Expression => ['case', false, ['get', ''], ...branches];

/** A column of colours: CSS, or an array, which a tile holds as JSON text. */
function parsedColor(value: Expression): Expression {
  const nextComma = (after: Expression): Expression => ['index-of', ',', A, ['+', after, 1]];
  const alpha = ['/', ['to-number', ['slice', A, ['+', B, 1], -1], 0], 255];
  const rgb = ['concat', 'rgb(', ['slice', A, 1, -1], ')'];
  const rgba = ['concat', 'rgba(', ['slice', A, 1, B], ',', alpha, ')'];
  const fromArray = ['let', 'b', nextComma(nextComma(nextComma(0))), ['case', ['<', B, 0], rgb, rgba]];
  const css = ['case', ['==', ['slice', A, 0, 1], '['], fromArray, A];
  return ['let', 'a', ['to-string', value], ['to-color', css, cssColor(NULL_COLOR)]];
}

/** Translates rules. Columns that `fields` knows to hold no text give shorter expressions. */
export class Translator {
  constructor(private readonly fields: StyleFields = {}) {}

  color(rule: Rule): Expression {
    if (isConstant(rule)) return cssColor(colorAccessor(rule)({}));
    const get = 'name' in rule ? ['get', rule.name] : undefined;
    switch (rule.kind) {
      case 'array': {
        const [red, green, blue, alpha] = rule.items.map((item) => [
          'max',
          0,
          ['min', 255, this.number(item)],
        ]);
        return alpha ? ['rgba', red, green, blue, ['/', alpha, 255]] : ['rgb', red, green, blue];
      }
      case 'categories': {
        const pairs = [...rule.colors].flatMap(([label, color]) => [label, cssColor(color)]);
        const match = ['match', ['to-string', get], ...pairs, cssColor(rule.othersColor)];
        return ['case', is('null', get), cssColor(rule.nullColor), match];
      }
      case 'continuous': {
        const stops = rule.stops.flatMap(({ value, color }) => [value, cssColor(color)]);
        const blend = ['interpolate', ['linear'], get, ...stops];
        return ['case', is('number', get), blend, cssColor(rule.nullColor)];
      }
    }
    const branches = this.branches(rule, (branch) => this.color(branch));
    return branches ? ['case', ...branches] : parsedColor(this.value(rule));
  }

  number(rule: Rule): Expression {
    if (isConstant(rule)) return Math.max(-FAR, Math.min(FAR, Number(evaluate(rule, {})) || 0));
    const branches = rule.kind !== 'binary' && this.branches(rule, (branch) => this.number(branch));
    return branches ? ['case', ...branches] : ['to-number', this.value(rule), 0];
  }

  private test(rule: Rule): Expression {
    if (rule.kind === 'binary' && (rule.operator === '&&' || rule.operator === '||')) {
      return [rule.operator === '&&' ? 'all' : 'any', this.test(rule.left), this.test(rule.right)];
    }
    return ['to-boolean', this.value(rule)];
  }

  /** The arguments of a `case`, if the rule is a choice of any sort. */
  private branches(given: Rule, translate: (branch: Rule) => Expression): Expression[] | undefined {
    const rule = asChoice(given);
    if (rule.kind === 'choice') return [this.test(rule.test), translate(rule.yes), translate(rule.no)];
    if (rule.kind !== 'hasProp') return undefined;
    return [is('null', ['get', rule.name]), translate(rule.no), translate(rule.yes)];
  }

  private value(rule: Rule): Expression {
    if (isConstant(rule)) {
      const value = evaluate(rule, {});
      return typeof value === 'number' ? this.number(rule) : value;
    }
    if (rule.kind === 'column') return ['get', rule.name];
    if (rule.kind === 'unary') {
      if (rule.operator === '!') return ['!', this.test(rule.operand)];
      return rule.operator === '-' ? ['-', this.number(rule.operand)] : this.number(rule.operand);
    }
    if (rule.kind === 'binary' && rule.operator === '??') {
      return ['coalesce', this.untyped(rule.left), this.untyped(rule.right)];
    }
    if (rule.kind === 'binary' && (rule.operator === '||' || rule.operator === '&&')) {
      // The left side is named, since writing it twice would double the size at each level.
      const outcomes = rule.operator === '||' ? [A, this.value(rule.right)] : [this.value(rule.right), A];
      return ['let', 'a', this.value(rule.left), anyCase(['to-boolean', A], ...outcomes)];
    }
    const branches = this.branches(rule, (branch) => this.value(branch));
    return branches ? anyCase(...branches) : this.operation(rule as Binary);
  }

  private untyped(rule: Rule): Expression {
    return rule.kind === 'column' ? this.value(rule) : anyCase(this.value(rule));
  }

  private mayBeText(given: Rule): boolean {
    const rule = asChoice(given);
    if (rule.kind === 'constant') return typeof rule.value === 'string';
    if (rule.kind === 'column') return !['Number', 'Boolean'].includes(this.fields[rule.name]);
    if (rule.kind === 'choice') return this.mayBeText(rule.yes) || this.mayBeText(rule.no);
    return (
      rule.kind === 'binary' && rule.operator === '+' && partsOf(rule).some((part) => this.mayBeText(part))
    );
  }

  private operation(rule: Binary): Expression {
    const { operator, left, right } = rule;
    const bind = (body: Expression): Expression => [
      'let',
      'a',
      this.value(left),
      'b',
      this.value(right),
      body,
    ];
    if (operator === '===' || operator === '!==') {
      return [operator.slice(0, 2), this.untyped(left), this.value(right)];
    }
    if (operator === '/' || operator === '%') {
      return ['let', 'b', this.number(right), ['case', ['==', B, 0], 0, [operator, this.number(left), B]]];
    }
    const texts = both((value) => is('string', value));
    if (operator === '+' && this.mayBeText(rule)) {
      return bind(anyCase(['any', ...texts], ['concat', A, B], ['+', ...both((v) => ['to-number', v, 0])]));
    }
    if (operator === '+' || operator === '-' || operator === '*') {
      return [operator, this.number(left), this.number(right)];
    }
    const [nulls, sign] = [both((value) => is('null', value)), operator.startsWith('>') ? -1 : 1];
    const asNumbers = [operator, ['to-number', A, sign * FAR], ['to-number', B, -sign * FAR]];
    const asTexts = [
      ['all', ...texts],
      [operator, ...both((value) => ['to-string', value])],
    ];
    const withNull = operator === '==' || operator === '!=' ? [operator, ...nulls] : false;
    const isText = this.mayBeText(left) && this.mayBeText(right);
    return bind(['case', ['any', ...nulls], withNull, ...(isText ? asTexts : []), asNumbers]);
  }
}
