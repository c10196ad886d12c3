import { gunzipSync } from 'node:zlib';
import { PbfReader } from 'pbf';

/** Pairs, not objects, as a layer or a field may be named `__proto__`. */
export type LayerFields = [layer: string, fields: [name: string, type: string][]][];

interface Layer {
  name: string;
  keys: string[];
  /** Where each feature and each value starts. */
  features: number[];
  values: number[];
}

function readLayerField(tag: number, layer: Layer, pbf: PbfReader): void {
  if (tag === 1) layer.name = pbf.readString();
  else if (tag === 2) layer.features.push(pbf.pos);
  else if (tag === 3) layer.keys.push(pbf.readString());
  else if (tag === 4) layer.values.push(pbf.pos);
}

function typeAt(pbf: PbfReader, position: number): string {
  pbf.pos = position;
  pbf.readVarint();
  const tag = pbf.readVarint() >> 3;
  return tag === 1 ? 'String' : tag === 7 ? 'Boolean' : 'Number';
}

/** As MBTiles asks, a field whose type varies between features is a String. */
function noteTypes(known: Map<string, string>, pbf: PbfReader, { keys, features, values }: Layer): void {
  const valueTypes = values.map((position) => typeAt(pbf, position));
  const types = keys.map((key) => known.get(key));
  const tags: number[] = [];
  const readTags = (tag: number): void => void (tag === 2 && pbf.readPackedVarint(tags));
  for (const position of features) {
    pbf.pos = position;
    tags.length = 0;
    pbf.readMessage(readTags, undefined);
    for (let at = 0; at < tags.length; at += 2) {
      const type = valueTypes[tags[at + 1]];
      if ((types[tags[at]] ??= type) !== type) types[tags[at]] = 'String';
    }
  }
  keys.forEach((key, at) => types[at] && known.set(key, types[at]));
}

/** Adds what a gzipped MVT holds to `known`, since a probe sees only a few tiles. */
export function noteLayers(known: LayerFields, zipped: Uint8Array): void {
  const pbf = new PbfReader(gunzipSync(zipped));
  const layers: Layer[] = [];
  pbf.readFields((tag) => {
    if (tag === 3)
      layers.push(pbf.readMessage(readLayerField, { name: '', keys: [], features: [], values: [] }));
  }, undefined);
  for (const layer of layers) {
    if (!known.some(([id]) => id === layer.name)) known.push([layer.name, []]);
    const noted = known.find(([id]) => id === layer.name)!;
    const fields = new Map(noted[1]);
    noteTypes(fields, pbf, layer);
    noted[1] = [...fields];
  }
}
