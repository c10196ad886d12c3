import { GEOMETRY_TYPES } from '../geometry/column.js';
import { isRecord } from '../values.js';

type Cells = Record<string, unknown>;

export function isGeometry(value: unknown): boolean {
  if (!isRecord(value) || !GEOMETRY_TYPES.includes((value.type ?? '') as 'Point')) return false;
  return (value.type === 'GeometryCollection' ? 'geometries' : 'coordinates') in value;
}

export function isFeature(value: Cells): boolean {
  return value.type === 'Feature' && ('geometry' in value || 'properties' in value);
}

export function isCollection(value: Cells): boolean {
  return value.type === 'FeatureCollection' && 'features' in value;
}

export function isGeoJson(value: unknown): value is Cells {
  return isRecord(value) && (isCollection(value) || isFeature(value) || isGeometry(value));
}

/** Turns objects into columns. A row that lacks a name leaves a hole, so sparse data stays small. */
export class ColumnCollector {
  readonly columns = new Map<string, unknown[]>();
  // Rows mostly repeat the names of the one before, in order, which saves looking each up.
  private readonly lastNames: string[] = [];
  private readonly lastColumns: unknown[][] = [];

  add(row: number, cells: Cells): void {
    let at = 0;
    for (const name in cells) {
      if (this.lastNames[at] !== name) {
        if (!this.columns.has(name)) this.columns.set(name, []);
        this.lastNames[at] = name;
        this.lastColumns[at] = this.columns.get(name)!;
      }
      this.lastColumns[at++][row] = cells[name];
    }
  }
}
