import { createHash, hash } from 'node:crypto';
import { Raster } from '../../raster/raster.js';
import { GeoFrame } from '../../vector/frame.js';
import { Layers } from '../../vector/layers.js';
import { toParts } from '../../vector/parts.js';
import type { Closure } from './site.js';

export const digestOf = (text: string): string => hash('sha256', text, 'base64url').slice(0, 27);

/** Its message says what the value is, such as "a function". */
export class Unkeyable extends Error {
  /** The closed-over variable that holds it. */
  variable: string | undefined;
}

/** Frames do not change, so each is read once. */
const frameKeys = new WeakMap<GeoFrame, string>();

/** The `log` of a call's context, which like its `signal` has no bearing on a result. */
const isLog = (fn: object): boolean => Object.keys(fn).join() === 'debug,info,warn,error';

/** As `Math.round` is. A bound function looks the same, but has no name in its text. */
const isBuiltIn = (fn: object): boolean => /^function \w+\(\) \{ \[native code\] \}$/.test(String(fn));

export function currentValue(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    // Not declared yet. If the function does read it, it fails in the same way.
    return undefined;
  }
}

/** A digest that is equal only for values of equal content and type. Functions count if `closureOf` knows them. */
export function keyOf(root: unknown, closureOf?: (fn: object) => Closure | undefined): string {
  const digest = createHash('sha256');
  const ancestors: object[] = [];
  const write = (type: string, text: unknown = ''): void => void digest.update(`${type} ${String(text)};`);

  function addFields(value: object): void {
    // In their order, which a function can see, and which becomes the order of columns.
    const fields = Object.entries(value);
    write('fields', fields.length);
    for (const field of fields) field.forEach(add);
  }

  function addFunction(fn: object): void {
    const closure = closureOf?.(fn);
    if (!closure) {
      if (closureOf && isLog(fn)) return write('log');
      if (closureOf && isBuiltIn(fn)) return write('built-in', fn);
      throw new Unkeyable(closureOf ? 'a function that was made elsewhere at run time' : 'a function');
    }
    write('function', closure[0]);
    for (const [name, read] of closure[1]) {
      try {
        add(currentValue(read));
      } catch (error) {
        if (error instanceof Unkeyable) error.variable ??= name || undefined;
        throw error;
      }
    }
    if (closure[0]) addFields(fn);
  }

  function addObject(value: object): void {
    if (value instanceof GeoFrame) {
      if (!frameKeys.has(value)) frameKeys.set(value, keyOf(toParts(value)));
      return write('frame', frameKeys.get(value));
    }
    if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) {
      write(value.constructor.name, value.byteLength);
      const bytes = value instanceof ArrayBuffer ? new Uint8Array(value) : (value as Uint8Array);
      return void digest.update(bytes);
    }
    if (value instanceof Date) return write('date', value.getTime());
    if (value instanceof AbortSignal) return write('signal');
    if (value instanceof RegExp || value instanceof URL || value instanceof URLSearchParams)
      return write(value.constructor.name, JSON.stringify(String(value)));
    if (Array.isArray(value) || value instanceof Map || value instanceof Set) {
      write(value.constructor.name);
      for (const member of value) add(member);
      return write('end');
    }
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (value instanceof Raster || value instanceof Layers) write(value.constructor.name);
    else if (prototype !== null && prototype !== Object.prototype && value !== process.env) {
      const { constructor } = prototype;
      // An instance of the UDF's own class is its fields, unless some are private.
      if (!closureOf?.(constructor) || hasHiddenState(constructor))
        throw new Unkeyable(`an instance of ${constructor?.name || 'a class'}`);
      add(constructor);
    }
    addFields(value);
  }

  function add(value: unknown): void {
    if (typeof value === 'symbol') throw new Unkeyable('a symbol');
    if (typeof value === 'string') return write('string', JSON.stringify(value));
    if (value === null || (typeof value !== 'object' && typeof value !== 'function'))
      return write(typeof value, Object.is(value, -0) ? '-0' : value);
    if (ancestors.includes(value)) return write('ancestor', ancestors.indexOf(value));
    ancestors.push(value);
    if (typeof value === 'function') addFunction(value);
    else addObject(value);
    ancestors.pop();
  }

  add(root);
  return digest.digest('base64url').slice(0, 27);
}

function hasHiddenState(type: object): boolean {
  if (type === Function.prototype) return false;
  return /\.#|\[native code\]/.test(String(type)) || hasHiddenState(Object.getPrototypeOf(type) as object);
}

export function argumentsKey(owner: string, args: unknown[]): string {
  try {
    return keyOf(args);
  } catch (error) {
    if (!(error instanceof Unkeyable)) throw error;
    throw new TypeError(`${owner} cannot put ${error.message} into a key. Pass plain data as arguments.`, {
      cause: error,
    });
  }
}
