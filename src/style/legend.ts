import { partsOf, type Rule } from './rule.js';
import type { LegendEntry } from './compiled.js';

function entriesOf(rule: Rule): LegendEntry[] {
  if (rule.kind === 'continuous') return [{ title: rule.name, steps: rule.stops }];
  if (rule.kind !== 'categories') return partsOf(rule).flatMap(entriesOf);
  const swatches = [...rule.colors].map(([label, color]) => ({ label, color }));
  return [{ title: rule.name, swatches: [...swatches, { label: 'Other', color: rule.othersColor }] }];
}

/** One entry for each distinct colour function in the rules. */
export function legendOf(rules: Rule[]): LegendEntry[] {
  return [...new Map(rules.flatMap(entriesOf).map((entry) => [JSON.stringify(entry), entry])).values()];
}
