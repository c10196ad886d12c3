/** A fault in a style. `path` is where, such as `vectorLayer.getFillColor.colors`. */
export class StyleError extends Error {
  override name = 'StyleError';

  constructor(
    readonly path: string,
    problem: string,
  ) {
    super(`style${path && '.'}${path}: ${problem}`);
  }
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
