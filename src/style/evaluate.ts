import { fromChannels, mix, NULL_COLOR, toColor } from './color.js';
import { type Operator, partsOf, type Rgba, type Rule, type Stop } from './rule.js';
import type { Accessor, Properties } from './compiled.js';

// maplibre-expression.ts says the same in MapLibre's language. Change the two together.

/** Text that is no number counts as 0, as null does. */
const toNumber = (value: unknown): number => Number(value) || 0;

/** A missing value and NaN are null, as they are in a tile. */
function valueOf(properties: Properties, name: string): unknown {
  const value = Object.hasOwn(properties, name) ? properties[name] : null;
  if (typeof value === 'bigint') return Number(value);
  if (typeof value === 'object' && value !== null) return JSON.stringify(value);
  return value === undefined || Number.isNaN(value) ? null : value;
}

/** Negative, zero or positive; NaN for values that have no order. */
function compare(left: unknown, right: unknown): number {
  if (left === null || right === null) return NaN;
  const [a, b] = typeof left === typeof right ? [left!, right!] : [Number(left), Number(right)];
  return a === b ? 0 : a < b ? -1 : a > b ? 1 : NaN;
}

const OPERATIONS: Record<Operator, (left: unknown, right: unknown) => unknown> = {
  '??': (left, right) => left ?? right,
  '||': (left, right) => left || right,
  '&&': (left, right) => left && right,
  '===': (left, right) => left === right,
  '!==': (left, right) => left !== right,
  '==': (left, right) => left === right || compare(left, right) === 0,
  '!=': (left, right) => left !== right && compare(left, right) !== 0,
  '<': (left, right) => compare(left, right) < 0,
  '<=': (left, right) => compare(left, right) <= 0,
  '>': (left, right) => compare(left, right) > 0,
  '>=': (left, right) => compare(left, right) >= 0,
  '+': (left, right) =>
    typeof left === 'string' || typeof right === 'string'
      ? `${left ?? ''}${right ?? ''}`
      : toNumber(left) + toNumber(right),
  '-': (left, right) => toNumber(left) - toNumber(right),
  '*': (left, right) => toNumber(left) * toNumber(right),
  '/': (left, right) => (toNumber(right) === 0 ? 0 : toNumber(left) / toNumber(right)),
  '%': (left, right) => (toNumber(right) === 0 ? 0 : toNumber(left) % toNumber(right)),
};

function blend(stops: Stop[], value: number): Rgba {
  const next = stops.findIndex((stop) => stop.value > value);
  if (next <= 0) return stops.at(next)!.color;
  const [low, high] = [stops[next - 1], stops[next]];
  return mix(low.color, high.color, (value - low.value) / (high.value - low.value));
}

export function evaluate(rule: Rule, properties: Properties): unknown {
  switch (rule.kind) {
    case 'constant':
      return rule.value;
    case 'column':
      return valueOf(properties, rule.name);
    case 'array':
      return fromChannels(rule.items.map((item) => toNumber(evaluate(item, properties))));
    case 'unary': {
      const value = evaluate(rule.operand, properties);
      return rule.operator === '!' ? !value : rule.operator === '-' ? -toNumber(value) : toNumber(value);
    }
    case 'binary':
      return OPERATIONS[rule.operator](evaluate(rule.left, properties), evaluate(rule.right, properties));
    case 'choice':
      return evaluate(evaluate(rule.test, properties) ? rule.yes : rule.no, properties);
    case 'hasProp':
      return evaluate(valueOf(properties, rule.name) === null ? rule.no : rule.yes, properties);
    case 'categories': {
      const value = valueOf(properties, rule.name);
      return value === null ? rule.nullColor : (rule.colors.get(String(value)) ?? rule.othersColor);
    }
    case 'continuous': {
      const value = valueOf(properties, rule.name);
      return typeof value === 'number' ? blend(rule.stops, value) : rule.nullColor;
    }
  }
}

export const isConstant = (rule: Rule): boolean => !('name' in rule) && partsOf(rule).every(isConstant);

function accessorOf<T>(rule: Rule, convert: (value: unknown) => T): Accessor<T> {
  if (!isConstant(rule)) return ({ properties }) => convert(evaluate(rule, properties ?? {}));
  const constant = convert(evaluate(rule, {}));
  return () => constant;
}

export function colorAccessor(rule: Rule): Accessor<Rgba> {
  return accessorOf(rule, (value) => toColor(value) ?? NULL_COLOR);
}

/** Sizes are never negative. */
export function sizeAccessor(rule: Rule): Accessor<number> {
  return accessorOf(rule, (value) => Math.max(0, toNumber(value)));
}
