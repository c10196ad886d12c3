import type { Dependencies } from '../../cache/entry.js';
import { currentScope, type Scope } from '../../sources/scope.js';

/** A scope like the current one that has read nothing yet, to learn what one step reads. */
export const freshScope = (): Scope => ({ ...currentScope(), files: new Map(), udfs: new Map() });

export const dependenciesOf = ({ files, udfs }: Scope): Dependencies => ({
  files: Object.fromEntries(files),
  udfs: Object.fromEntries(udfs),
});

export function checkMaxSize(owner: string, maxSize: number): void {
  if (!Number.isSafeInteger(maxSize) || maxSize < 1)
    throw new TypeError(`The maxSize of ${owner} is a number of entries, 1 or more.`);
}
