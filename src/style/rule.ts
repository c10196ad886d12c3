/** Each from 0 to 255. */
export type Rgba = [red: number, green: number, blue: number, alpha: number];
export type Scalar = number | string | boolean | null;

/** Operators, from the loosest binding to the tightest. */
export const PRECEDENCE = [
  ['??', '||'],
  ['&&'],
  ['==', '!=', '===', '!=='],
  ['<', '<=', '>', '>='],
  ['+', '-'],
  ['*', '/', '%'],
] as const;

export type Operator = (typeof PRECEDENCE)[number][number];

export interface Stop {
  value: number;
  color: Rgba;
}

/** How a value follows from a feature. Constants, expressions and functions all become this tree. */
export type Rule =
  | { kind: 'constant'; value: Scalar }
  | { kind: 'column'; name: string }
  | { kind: 'array'; items: Rule[] }
  | { kind: 'unary'; operator: '!' | '-' | '+'; operand: Rule }
  | { kind: 'binary'; operator: Operator; left: Rule; right: Rule }
  | { kind: 'choice'; test: Rule; yes: Rule; no: Rule }
  | { kind: 'hasProp'; name: string; yes: Rule; no: Rule }
  | { kind: 'categories'; name: string; colors: Map<string, Rgba>; othersColor: Rgba; nullColor: Rgba }
  | { kind: 'continuous'; name: string; stops: Stop[]; nullColor: Rgba };

export function partsOf(rule: Rule): Rule[] {
  switch (rule.kind) {
    case 'array':
      return rule.items;
    case 'unary':
      return [rule.operand];
    case 'binary':
      return [rule.left, rule.right];
    case 'choice':
      return [rule.test, rule.yes, rule.no];
    case 'hasProp':
      return [rule.yes, rule.no];
    default:
      return [];
  }
}

/** `a || b`, `a && b` and `a ?? b` as the choices that they are. Other rules stay as they are. */
export function asChoice(rule: Rule): Rule {
  if (rule.kind !== 'binary') return rule;
  const { operator, left, right } = rule;
  if (operator === '||') return { kind: 'choice', test: left, yes: left, no: right };
  if (operator === '&&') return { kind: 'choice', test: left, yes: right, no: left };
  if (operator !== '??') return rule;
  const test: Rule = { kind: 'binary', operator: '===', left, right: { kind: 'constant', value: null } };
  return { kind: 'choice', test, yes: right, no: left };
}
