import { z } from 'zod';
import { DURATION_FORMS, SIZE_FORMS, toBytes, toSeconds } from './units.js';

function quantity(parse: (value: unknown) => number | undefined, forms: string, allowZero: boolean) {
  return z.union([z.number(), z.string()], { error: `must be ${forms}` }).transform((value, context) => {
    const amount = parse(value);
    if (amount !== undefined && (amount > 0 || allowZero)) return amount;
    context.addIssue(amount === 0 ? 'must be above 0' : `must be ${forms}, not ${JSON.stringify(value)}`);
    return z.NEVER;
  });
}

/** Schemas that give seconds. */
export const duration = quantity(toSeconds, DURATION_FORMS, true);
export const positiveDuration = quantity(toSeconds, DURATION_FORMS, false);

/** Schemas that give bytes. */
export const byteSize = quantity(toBytes, SIZE_FORMS, true);
export const positiveByteSize = quantity(toBytes, SIZE_FORMS, false);
