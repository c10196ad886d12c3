import { hint } from '../base/suggest.js';
import { StyleError } from './error.js';
import { partsOf, type Rule } from './rule.js';
import type { StyleFields } from './compiled.js';

/** Throws if the rule reads a column that the result lacks, unless `hasProp` guards the reading. */
export function checkColumns(rule: Rule, fields: StyleFields, path: string, warnings: string[]): void {
  if ('name' in rule && !Object.hasOwn(fields, rule.name)) {
    const problem = `there is no column "${rule.name}". ${hint(rule.name, Object.keys(fields))}`;
    if (rule.kind !== 'hasProp') throw new StyleError(path, problem);
    warnings.push(`${path} always takes "absent": ${problem}`);
    return checkColumns(rule.no, fields, path, warnings);
  }
  // Only a warning, since a column with no values in the rows that were seen passes for a String.
  if (rule.kind === 'continuous' && fields[rule.name] !== 'Number') {
    warnings.push(`${path}: "${rule.name}" is not a column of numbers. Other values get nullColor.`);
  }
  for (const part of partsOf(rule)) checkColumns(part, fields, path, warnings);
}
