export const damaged = (what: string): Error => new Error(`It is cut short or damaged: ${what}.`);

/** A FlatBuffers table. Unlike the usual library, it checks every offset and length against the bytes. */
export class FlatTable {
  private readonly slots: number;
  private readonly slotBytes: number;

  /** `pointer` is where the table's offset is stored. */
  static at(bytes: Buffer, pointer = 0): FlatTable {
    if (pointer + 4 > bytes.length) throw damaged('a record is empty');
    return new FlatTable(bytes, pointer + bytes.readUInt32LE(pointer));
  }

  private constructor(
    readonly bytes: Buffer,
    private readonly start: number,
  ) {
    this.slots = start - bytes.readInt32LE(this.checked(start, 4));
    this.slotBytes = bytes.readUInt16LE(this.checked(this.slots, 2));
    this.checked(this.slots, this.slotBytes);
  }

  /** An unsigned integer of up to 8 bytes. */
  uint(slot: number, size: number, fallback = 0): number {
    const at = this.field(slot, size);
    if (at === 0) return fallback;
    return size === 8 ? Number(this.bytes.readBigUInt64LE(at)) : this.bytes.readUIntLE(at, size);
  }

  /** The bytes of a vector whose items have this size. Empty if there is none. */
  vector(slot: number, size: number): Buffer {
    const [start, count] = this.span(slot, size);
    return this.bytes.subarray(start, start + count * size);
  }

  table(slot: number): FlatTable | undefined {
    const at = this.field(slot, 4);
    return at === 0 ? undefined : FlatTable.at(this.bytes, at);
  }

  tables(slot: number): FlatTable[] {
    const [start, count] = this.span(slot, 4);
    const tables: FlatTable[] = [];
    for (let at = 0; at < count; at++) tables.push(FlatTable.at(this.bytes, start + 4 * at));
    return tables;
  }

  /** Where a vector's items start, and how many there are. */
  span(slot: number, size: number): [start: number, count: number] {
    const pointer = this.field(slot, 4);
    if (pointer === 0) return [0, 0];
    const at = this.checked(pointer + this.bytes.readUInt32LE(pointer), 4);
    const count = this.bytes.readUInt32LE(at);
    return [this.checked(at + 4, count * size), count];
  }

  private field(slot: number, size: number): number {
    const entry = 4 + 2 * slot;
    const offset = entry + 2 <= this.slotBytes ? this.bytes.readUInt16LE(this.slots + entry) : 0;
    return offset && this.checked(this.start + offset, size);
  }

  private checked(at: number, size: number): number {
    if (at < 0 || at + size > this.bytes.length) throw damaged('a record points outside itself');
    return at;
  }
}
