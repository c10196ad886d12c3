import { closestName, hint } from '../base/suggest.js';
import { mix, NULL_COLOR, OTHERS_COLOR, paletteColors, readColor } from './color.js';
import { isObject, StyleError } from './error.js';
import { parseExpression } from './expression.js';
import { asChoice, partsOf, type Rgba, type Rule, type Stop } from './rule.js';

export type Output = 'color' | 'number';
type Call = Record<string, unknown>;

interface Place {
  path: string;
  output: Output;
  warnings: string[];
  depth?: number;
}

const MAX_NESTED_CALLS = 10;
const DEFAULT_PALETTE = 'PurpOr';

function nameIn(call: Call, key: string, { path }: Place): string {
  const name = call[key];
  if (typeof name === 'string') return name;
  throw new StyleError(`${path}.${key}`, `${call['@@function']} needs "${key}", the name of a column.`);
}

function colorIn(call: Call, key: string, fallback: Rgba, { path }: Place): Rgba {
  return call[key] == null ? fallback : readColor(call[key], `${path}.${key}`);
}

function colorsIn(call: Call, count: number, place: Place): Rgba[] {
  const [colors, path] = [call.colors ?? DEFAULT_PALETTE, `${place.path}.colors`];
  if (typeof colors === 'string') return paletteColors(colors, count, path);
  if (Array.isArray(colors) && colors.length > 0) {
    return colors.map((color, index) => readColor(color, `${path}.${index}`));
  }
  throw new StyleError(path, 'must be the name of a palette, or a list of colours.');
}

function hasProp(call: Call, place: Place): Rule {
  const branch = (key: string): Rule =>
    readRule(call[key], { ...place, path: `${place.path}.${key}`, depth: (place.depth ?? 0) + 1 });
  const name = nameIn(call, 'property', place);
  return { kind: 'hasProp', name, yes: branch('present'), no: branch('absent') };
}

function colorCategories(call: Call, place: Place): Rule {
  const { domain } = call;
  if (!Array.isArray(domain) || domain.length === 0 || domain.some((value) => value instanceof Object)) {
    throw new StyleError(`${place.path}.domain`, 'must list the categories, such as ["road", "rail"].');
  }
  const colors = colorsIn(call, domain.length, place);
  if (colors.length < domain.length) {
    place.warnings.push(
      `${place.path} has ${domain.length} categories and ${colors.length} colours. The rest get othersColor.`,
    );
  }
  return {
    kind: 'categories',
    name: nameIn(call, 'attr', place),
    colors: new Map(domain.slice(0, colors.length).map((value, index) => [String(value), colors[index]])),
    othersColor: colorIn(call, 'othersColor', OTHERS_COLOR, place),
    nullColor: colorIn(call, 'nullColor', NULL_COLOR, place),
  };
}

/** Lays the colours evenly along the domain, with a stop at each entry of either. */
function spread(domain: number[], colors: Rgba[]): Stop[] {
  const [spans, blends] = [domain.length - 1, Math.max(1, colors.length - 1)];
  const ticks = [...domain.map((_, at) => at * blends), ...colors.map((_, at) => at * spans)];
  const stops = ticks.map((tick) => {
    const [span, blend] = [Math.floor(tick / blends), Math.floor(tick / spans)];
    const color = colors[blend] ?? colors[0];
    const width = (domain[span + 1] ?? domain[span]) - domain[span];
    return {
      value: domain[span] + (width * (tick % blends)) / blends,
      color: mix(color, colors[blend + 1] ?? color, (tick % spans) / spans),
    };
  });
  return [...new Map(stops.map((stop) => [stop.value, stop])).values()].sort((a, b) => a.value - b.value);
}

function isOrdered(domain: unknown): domain is number[] {
  if (!Array.isArray(domain) || domain.length < 2 || !domain.every(Number.isFinite)) return false;
  const direction = Math.sign(domain[1] - domain[0]);
  return direction !== 0 && domain.slice(1).every((value, at) => Math.sign(value - domain[at]) === direction);
}

function colorContinuous(call: Call, place: Place): Rule {
  const { domain } = call;
  if (!isOrdered(domain)) {
    throw new StyleError(`${place.path}.domain`, 'must be two or more numbers in order, such as [0, 100].');
  }
  const steps = call.steps ?? domain.length;
  if (typeof steps !== 'number' || !Number.isInteger(steps) || steps < 1) {
    throw new StyleError(`${place.path}.steps`, 'must be a whole number above 0.');
  }
  return {
    kind: 'continuous',
    name: nameIn(call, 'attr', place),
    stops: spread(domain, colorsIn(call, Math.max(steps, domain.length), place)),
    nullColor: colorIn(call, 'nullColor', NULL_COLOR, place),
  };
}

const COLOR_KEYS = ['attr', 'domain', 'steps', 'colors', 'nullColor', 'othersColor'];
const FUNCTIONS = new Map([
  ['hasProp', { read: hasProp, keys: ['property', 'present', 'absent'] }],
  ['colorCategories', { read: colorCategories, keys: COLOR_KEYS }],
  ['colorContinuous', { read: colorContinuous, keys: COLOR_KEYS }],
]);

/** Styles written for other viewers hold props that mean nothing here, so only misspellings are told. */
export function warnOfMisspelt(given: object, known: string[], path: string, warnings: string[]): void {
  for (const key of Object.keys(given)) {
    const meant = known.includes(key) ? undefined : closestName(key, known);
    if (meant) warnings.push(`${path}.${key} is ignored. Did you mean "${meant}"?`);
  }
}

function readCall(call: Call, place: Place): Rule {
  const name = String(call['@@function']);
  const known = FUNCTIONS.get(name);
  if (!known) {
    throw new StyleError(place.path, `there is no function "${name}". ${hint(name, FUNCTIONS.keys())}`);
  }
  if ((place.depth ?? 0) >= MAX_NESTED_CALLS) {
    throw new StyleError(place.path, `functions may nest at most ${MAX_NESTED_CALLS} deep.`);
  }
  if (name !== 'hasProp' && place.output !== 'color') {
    throw new StyleError(place.path, `${name} gives a colour, and a number is needed here.`);
  }
  warnOfMisspelt(call, known.keys, place.path, place.warnings);
  return known.read(call, place);
}

function refuseArrays(rule: Rule, path: string): void {
  if (rule.kind === 'array') throw new StyleError(path, 'an array can only be the colour that results.');
  for (const part of partsOf(rule)) refuseArrays(part, path);
}

function checkGivesColor(rule: Rule, path: string): void {
  if (rule.kind === 'array' && (rule.items.length === 3 || rule.items.length === 4)) {
    for (const item of rule.items) refuseArrays(item, path);
  } else if (rule.kind === 'choice') {
    refuseArrays(rule.test, path);
    for (const branch of [rule.yes, rule.no]) checkGivesColor(branch, path);
  } else if (rule.kind === 'binary' && asChoice(rule) !== rule) {
    refuseArrays(rule.left, path);
    checkGivesColor(rule.right, path);
  } else if (rule.kind === 'binary' && rule.operator === '+') {
    refuseArrays(rule, path);
  } else if (rule.kind !== 'column') {
    readColor(rule.kind === 'constant' ? rule.value : undefined, path);
  }
}

/** Reads the value of an accessor: a constant, an `@@=` expression or an `@@function`. */
export function readRule(value: unknown, place: Place): Rule {
  const { path, output } = place;
  if (isObject(value) && '@@function' in value) return readCall(value, place);
  if (typeof value === 'string' && value.startsWith('@@=')) {
    const rule = parseExpression(value.slice(3), path);
    (output === 'color' ? checkGivesColor : refuseArrays)(rule, path);
    return rule;
  }
  if (Array.isArray(value) && value.some((item) => String(item).startsWith('@@'))) {
    throw new StyleError(path, 'put the whole array in one expression, as in "@@=[properties.r, 0, 0]".');
  }
  if (output === 'color') {
    return {
      kind: 'array',
      items: readColor(value, path).map((part) => ({ kind: 'constant', value: part })),
    };
  }
  if (typeof value === 'number' && Number.isFinite(value)) return { kind: 'constant', value };
  throw new StyleError(path, 'must be a number, or an expression such as "@@=properties.height * 10".');
}
