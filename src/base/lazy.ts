import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

/** A package that loads at first use, for synchronous code that cannot `await import()`. */
export function lazyPackage<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= require(name) as T);
}

/** A module that loads at first use. Unlike a bare `import()`, later calls skip the module loader. */
export function lazyModule<T>(load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () => (loading ??= load());
}
