import type { Feature, MultiPolygon, Point, Polygon, Position } from 'geojson';
import { isRecord, preview } from '../../vector/values.js';

/** `[longitude, latitude]`, or a GeoJSON point. */
export type PointLike = readonly number[] | Point | Feature<Point>;

/** Where a result holds. Null means that it is not cached. */
export type Footprint = Polygon | MultiPolygon | Feature<Polygon | MultiPolygon | null> | null;

const geometryOf = (value: unknown): unknown =>
  isRecord(value) && 'geometry' in value ? value.geometry : value;

const isPosition = (value: unknown): value is Position =>
  Array.isArray(value) && Number.isFinite(value[0]) && Number.isFinite(value[1]);

/** @internal */
export function positionOf(point: unknown): Position {
  const geometry = geometryOf(point);
  const position = isRecord(geometry) && geometry.type === 'Point' ? geometry.coordinates : geometry;
  if (isPosition(position)) return position;
  throw new TypeError(
    `The first argument must be [longitude, latitude] or a GeoJSON Point, not ${preview(point)}.`,
  );
}

/** @internal A copy of a footprint's polygons, each as its rings. */
export function polygonsIn(footprint: unknown): Position[][][] {
  const geometry = geometryOf(footprint);
  if (geometry == null) return [];
  const { type, coordinates } = geometry as Record<string, unknown>;
  const polygons = type === 'Polygon' ? [coordinates] : type === 'MultiPolygon' ? coordinates : undefined;
  const isRing = (ring: unknown): boolean => Array.isArray(ring) && ring.every(isPosition);
  if (!Array.isArray(polygons) || !polygons.every((rings) => Array.isArray(rings) && rings.every(isRing)))
    throw new TypeError(
      `A footprint is a GeoJSON Polygon or MultiPolygon, or null, not ${preview(footprint)}.`,
    );
  return structuredClone(polygons as Position[][][]).filter((rings) => rings[0]?.length >= 3);
}
