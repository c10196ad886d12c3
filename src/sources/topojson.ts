import type { Position } from 'geojson';
import { MAX_NESTING } from '../vector/geometry/column.js';
import { isRecord, preview } from '../vector/values.js';

interface TopoObject {
  type: string | null;
  id?: unknown;
  properties?: unknown;
  arcs?: unknown;
  coordinates?: unknown;
  geometries?: unknown;
}

interface Topology {
  objects?: Record<string, TopoObject>;
  arcs?: Position[][];
  transform?: { scale: Position; translate: Position };
  crs?: unknown;
}

export const isTopology = (value: unknown): value is Topology => isRecord(value) && value.type === 'Topology';

function listOf<T>(value: unknown, what: string): T[] {
  if (Array.isArray(value)) return value as T[];
  throw new Error(`It has ${preview(value)} in place of an array of ${what}.`);
}

/** One object of a topology as a FeatureCollection. Unlike topojson-client, it names what is malformed. */
export function topologyLayer({ objects, arcs, transform, crs }: Topology, name: string): object {
  const scale = transform ? listOf<number>(transform.scale, 'scales') : [1, 1];
  const translate = transform ? listOf<number>(transform.translate, 'offsets') : [0, 0];

  function place(position: unknown): Position {
    const placed = listOf<number>(position, 'coordinates').slice();
    for (let axis = 0; axis < 2; axis++) placed[axis] = (placed[axis] ?? NaN) * scale[axis] + translate[axis];
    return placed;
  }

  const decoded: Position[][] = [];
  function arcAt(index: number): Position[] {
    const at = index < 0 ? -1 - index : index;
    if (!Number.isInteger(index) || !arcs?.[at]) throw new Error(`It has no arc ${preview(index)}.`);
    let [x, y] = [0, 0];
    decoded[at] ??= listOf<Position>(arcs[at], 'positions').map((step) =>
      place(transform ? [(x += step[0]), (y += step[1]), ...step.slice(2)] : step),
    );
    return index < 0 ? decoded[at].slice().reverse() : decoded[at];
  }

  function path(indexes: unknown, least: number): Position[] {
    const positions: Position[] = [];
    for (const index of listOf<number>(indexes, 'arcs')) {
      positions.pop();
      for (const position of arcAt(index)) positions.push(position);
    }
    // Quantising can shrink a path to a point.
    while (positions.length > 0 && positions.length < least) positions.push(positions[0]);
    return positions;
  }
  const line = (indexes: unknown): Position[] => path(indexes, 2);
  const polygon = (rings: unknown): Position[][] => listOf(rings, 'rings').map((ring) => path(ring, 4));

  function geometryOf(object: TopoObject, depth: number): object | null {
    if (!isRecord(object)) throw new Error(`It has ${preview(object)} in place of a geometry.`);
    const { type } = object;
    switch (type ?? null) {
      case null:
        return null;
      case 'Point':
        return { type, coordinates: place(object.coordinates) };
      case 'MultiPoint':
        return { type, coordinates: listOf(object.coordinates, 'positions').map(place) };
      case 'LineString':
        return { type, coordinates: line(object.arcs) };
      case 'MultiLineString':
        return { type, coordinates: listOf(object.arcs, 'lines').map(line) };
      case 'Polygon':
        return { type, coordinates: polygon(object.arcs) };
      case 'MultiPolygon':
        return { type, coordinates: listOf(object.arcs, 'polygons').map(polygon) };
      case 'GeometryCollection': {
        if (depth > MAX_NESTING) throw new Error('Its collections are nested too deeply.');
        const members = listOf<TopoObject>(object.geometries, 'geometries');
        return { type, geometries: members.flatMap((member) => geometryOf(member, depth + 1) ?? []) };
      }
      default:
        throw new Error(`${preview(type)} is not a type of geometry.`);
    }
  }

  const layer = objects![name];
  const members =
    layer?.type === 'GeometryCollection' ? listOf<TopoObject>(layer.geometries, 'geometries') : [layer];
  const features = members.map((member) => ({
    geometry: geometryOf(member, 0),
    type: 'Feature',
    id: member.id,
    properties: member.properties,
  }));
  return { type: 'FeatureCollection', crs, features };
}
