export type Camera = [zoom: number, latitude: number, longitude: number, bearing?: number, pitch?: number];

/** All that a link to the page restores. */
export interface State {
  udf?: string;
  /** The params that differ from their defaults, as query text. */
  params: Map<string, string>;
  mode?: 'tile' | 'file';
  debug: boolean;
  table: boolean;
  /** JSON that replaces the UDF's own style. */
  style?: string;
  camera?: Camera;
}

const PARAM = 'p.';

function cameraOf(text: string | null): Camera | undefined {
  const numbers = text?.split('/').map(Number) ?? [];
  const isValid = numbers.length >= 3 && numbers.every(Number.isFinite) && Math.abs(numbers[1]) <= 90;
  return isValid ? (numbers as Camera) : undefined;
}

export function stateOf(hash: string): State {
  const query = new URLSearchParams(hash.slice(1));
  const params = [...query].filter(([key]) => key.startsWith(PARAM));
  return {
    udf: query.get('udf') ?? undefined,
    params: new Map(params.map(([key, value]) => [key.slice(PARAM.length), value])),
    mode: (['tile', 'file'] as const).find((mode) => mode === query.get('mode')),
    debug: query.has('debug'),
    table: query.has('table'),
    style: query.get('style') ?? undefined,
    camera: cameraOf(query.get('map')),
  };
}

export function hashOf({ udf, params, mode, debug, table, style, camera }: Partial<State>): string {
  const query = new URLSearchParams();
  if (udf !== undefined) query.set('udf', udf);
  for (const [name, value] of params ?? []) query.set(PARAM + name, value);
  if (mode) query.set('mode', mode);
  if (debug) query.set('debug', '1');
  if (table) query.set('table', '1');
  if (camera) query.set('map', camera.join('/'));
  if (style !== undefined) query.set('style', style);
  return `#${String(query).replaceAll('%2F', '/')}`;
}
