import type { FeatureCollection, MultiPolygon, Position } from 'geojson';
import type { StyleSpecification } from 'maplibre-gl';
import { feature, mesh } from 'topojson-client';
import { requestJson } from '../api.js';

type Topology = Parameters<typeof mesh>[0];
type Shapes = NonNullable<Parameters<typeof mesh>[1]>;

const LIGHT = { sea: '#dde6ec', land: '#fafaf8', line: '#bcc6ce' };
const DARK = { sea: '#0d1218', land: '#222b35', line: '#43505e' };

/** world-atlas is drawn on a sphere. On a plane, a line must not jump at the antimeridian. */
function unwrapped(line: Position[]): Position[] {
  let previous = line[0][0];
  return line.map(([x, y]) => [(previous = x + 360 * Math.round((previous - x) / 360)), y]);
}

function flatRing(ring: Position[]): Position[] {
  const line = unwrapped(ring);
  const [first, last] = [line[0], line.at(-1)!];
  const circlesPole = Math.abs(first[0] - last[0]) > 180;
  return circlesPole ? [...line, [last[0], -90], [first[0], -90], first] : line;
}

async function loadWorld() {
  const world = await requestJson<Topology>('viewer/world.json');
  const { features } = feature(world, world.objects.land) as FeatureCollection<MultiPolygon>;
  const polygons = features.flatMap(({ geometry }) => geometry.coordinates);
  const borders = mesh(world, world.objects.countries as Shapes, (one, other) => one !== other);
  // Antarctica's outer ring is the pole itself, and its coast is the ring after that.
  const isCoast = (ring: Position[]) => ring.some(([, y]) => y > -89);
  return {
    land: {
      type: 'MultiPolygon' as const,
      coordinates: polygons.map((rings) => rings.filter(isCoast).map(flatRing)),
    },
    borders: { ...borders, coordinates: borders.coordinates.map(unwrapped) },
  };
}
let world: ReturnType<typeof loadWorld> | undefined;

/** Land and borders. They are kilometres off at street level, so there they fade to a plain ground. */
export async function outlineStyle(isDark: boolean): Promise<StyleSpecification> {
  const { land, borders } = await (world ??= loadWorld());
  const colors = isDark ? DARK : LIGHT;
  return {
    version: 8,
    sources: {
      land: { type: 'geojson', data: land, maxzoom: 8, attribution: 'Natural Earth' },
      borders: { type: 'geojson', data: borders, maxzoom: 8 },
    },
    layers: [
      {
        id: 'sea',
        type: 'background',
        paint: { 'background-color': ['interpolate', ['linear'], ['zoom'], 8, colors.sea, 10, colors.land] },
      },
      { id: 'land', type: 'fill', source: 'land', maxzoom: 10, paint: { 'fill-color': colors.land } },
      {
        id: 'borders',
        type: 'line',
        source: 'borders',
        maxzoom: 10,
        paint: { 'line-color': colors.line, 'line-width': 0.7 },
      },
    ],
  };
}
