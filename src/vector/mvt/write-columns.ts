import { PbfWriter } from 'pbf';
import { TILE_EXTENT } from '../../geo/tile.js';
import { POINT, SHELL } from '../geometry/column.js';
import type { Table } from '../table.js';
import type { CutFeature } from './cut.js';
import { ABSENT, type Dictionary, dictionaryOf } from './dictionary.js';
import { tileFields, tileId } from './properties.js';

const [MOVE_TO, LINE_TO, CLOSE_PATH] = [1, 2, 7];

function writeGeometry({ type, paths }: CutFeature, pbf: PbfWriter): void {
  let x = 0;
  let y = 0;
  for (const path of paths) {
    const count = path.length / 2;
    pbf.writeVarint(8 * (type === POINT ? count : 1) + MOVE_TO);
    for (let at = 0; at < path.length; at += 2) {
      if (at === 2 && type !== POINT) pbf.writeVarint(8 * (count - 1) + LINE_TO);
      pbf.writeSVarint(path[at] - x);
      pbf.writeSVarint(path[at + 1] - y);
      x = path[at];
      y = path[at + 1];
    }
    if (type === SHELL) pbf.writeVarint(8 + CLOSE_PATH);
  }
}

/** A tile of one layer, written from the columns: no object for a feature and no hashing for a cell. */
export function writeFromColumns(name: string, table: Table, features: CutFeature[]): Uint8Array {
  const sources = tileFields(table).map(({ name: key, column, rows }) => {
    const dictionary = dictionaryOf(column);
    return { key, keyIndex: -1, values: column.values, rows, dictionary, codes: dictionary.codesFor(column) };
  });
  const keys: string[] = [];
  const usedCodes: number[] = [];
  const usedIn: Dictionary[] = [];

  const writeTags = (place: number, pbf: PbfWriter): void => {
    for (const source of sources) {
      const { codes, dictionary } = source;
      const row = source.rows[place];
      const code = row < codes.length ? (codes[row] ||= dictionary.codeOf(source.values[row])) : ABSENT;
      if (code === ABSENT) continue;
      if (source.keyIndex < 0) source.keyIndex = keys.push(source.key) - 1;
      if (dictionary.slots[code] === 0) {
        dictionary.slots[code] = usedCodes.push(code);
        usedIn.push(dictionary);
      }
      pbf.writeVarint(source.keyIndex);
      pbf.writeVarint(dictionary.slots[code] - 1);
    }
  };
  const writeFeature = (feature: CutFeature, pbf: PbfWriter): void => {
    const id = tileId(table, feature.row);
    if (id !== undefined) pbf.writeVarintField(1, id);
    pbf.writeMessage(2, writeTags, feature.row);
    pbf.writeVarintField(3, feature.type);
    pbf.writeMessage(4, writeGeometry, feature);
  };
  const writeLayer = (_: null, pbf: PbfWriter): void => {
    pbf.writeVarintField(15, 2);
    pbf.writeStringField(1, name);
    pbf.writeVarintField(5, TILE_EXTENT);
    for (const feature of features) pbf.writeMessage(2, writeFeature, feature);
    for (const key of keys) pbf.writeStringField(3, key);
    usedCodes.forEach((code, at) => usedIn[at].copyTo(pbf, code));
  };

  const tile = new PbfWriter(new Uint8Array(256 + 64 * features.length));
  try {
    tile.writeMessage(3, writeLayer, null);
  } finally {
    usedCodes.forEach((code, at) => (usedIn[at].slots[code] = 0));
  }
  return tile.finish();
}
