import { GeometryColumn, type Layout } from './column.js';

function doubled(values: Float64Array, fill: number): Float64Array {
  const larger = new Float64Array(values.length * 2).fill(fill, values.length);
  larger.set(values);
  return larger;
}

/** Collects a geometry column: vertices, then the end of their path, then the end of the row. */
export class GeometryBuilder {
  readonly warnings = new Set<string>();
  private readonly types: number[] = [];
  private readonly rowStarts = [0];
  private readonly roles: number[] = [];
  private readonly pathStarts = [0];
  private readonly collections = new Map<number, Layout[]>();
  private xy: Float64Array = new Float64Array(256);
  private z: Float64Array | undefined;
  private vertices = 0;

  get paths(): number {
    return this.roles.length;
  }

  addVertex(x: number, y: number, z: number): void {
    const at = this.vertices++;
    if (2 * at === this.xy.length) {
      this.xy = doubled(this.xy, 0);
      this.z &&= doubled(this.z, NaN);
    }
    this.xy[2 * at] = x;
    this.xy[2 * at + 1] = y;
    if (!Number.isNaN(z)) (this.z ??= new Float64Array(this.xy.length / 2).fill(NaN))[at] = z;
  }

  endPath(role: number): void {
    this.roles.push(role);
    this.pathStarts.push(this.vertices);
  }

  endRow(type: number, members?: Layout[]): void {
    if (members) this.collections.set(this.types.length, members);
    this.types.push(type);
    this.rowStarts.push(this.roles.length);
  }

  copyRows(column: GeometryColumn, rows: Uint32Array): this {
    const { types, rowStarts, roles, pathStarts, xy, z, collections } = column.flat;
    for (const row of rows) {
      for (let path = rowStarts[row]; path < rowStarts[row + 1]; path++) {
        for (let at = pathStarts[path]; at < pathStarts[path + 1]; at++) {
          this.addVertex(xy[2 * at], xy[2 * at + 1], z ? z[at] : NaN);
        }
        this.endPath(roles[path]);
      }
      this.endRow(types[row], collections.get(row));
    }
    for (const warning of column.warnings) this.warnings.add(warning);
    return this;
  }

  finish(): GeometryColumn {
    const flat = {
      types: new Uint8Array(this.types),
      rowStarts: new Uint32Array(this.rowStarts),
      roles: new Uint8Array(this.roles),
      pathStarts: new Uint32Array(this.pathStarts),
      xy: this.xy.slice(0, 2 * this.vertices),
      z: this.z?.slice(0, this.vertices),
      collections: this.collections,
    };
    return new GeometryColumn(flat, [...this.warnings]);
  }
}
