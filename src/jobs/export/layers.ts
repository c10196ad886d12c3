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

/** Adds what a gzipped MVT holds to `known`, since a probe sees only a few tiles. */
export function noteLayers(known: LayerFields, zipped: Uint8Array): void {
  const pbf = new PbfReader(gunzipSync(zipped));
  const layers: Layer[] = [];
  pbf.readFields((tag) => {
    if (tag === 3)
      layers.push(pbf.readMessage(readLayerField, { name: '', keys: [], features: [], values: [] }));
  }, undefined);
  for (const { name, keys, features, values } of layers) {
    if (!known.some(([id]) => id === name)) known.push([name, []]);
    const [, fields] = known.find(([id]) => id === name)!;
    const unseen = new Set(keys);
    for (const [field] of fields) unseen.delete(field);
    for (const position of features) {
      if (unseen.size === 0) break;
      const tags: number[] = [];
      pbf.pos = position;
      pbf.readMessage((tag) => void (tag === 2 && pbf.readPackedVarint(tags)), undefined);
      for (let at = 0; at < tags.length; at += 2) {
        if (unseen.delete(keys[tags[at]])) fields.push([keys[tags[at]], typeAt(pbf, values[tags[at + 1]])]);
      }
    }
  }
}
