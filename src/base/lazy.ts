import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** A package that loads at first use, for synchronous code that cannot `await import()`. */
export function lazyPackage<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= require(name) as T);
}
