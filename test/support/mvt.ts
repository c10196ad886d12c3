import { VectorTile } from '@mapbox/vector-tile';
import { PbfReader } from 'pbf';

/** Features by layer name, as @mapbox/vector-tile reads them. Paths are [x, y] pairs; rings are closed. */
export function decodeTile(bytes) {
  const { layers } = new VectorTile(new PbfReader(bytes));
  const featuresOf = (layer) =>
    Array.from({ length: layer.length }, (_, at) => {
      const feature = layer.feature(at);
      const paths = feature.loadGeometry().map((path) => path.map(({ x, y }) => [x, y]));
      return { id: feature.id, type: feature.type, properties: feature.properties, paths };
    });
  return Object.fromEntries(Object.entries(layers).map(([name, layer]) => [name, featuresOf(layer)]));
}

/** The surveyor's formula. In tile units, where y runs down, MVT's shells are positive. */
export function ringArea(ring) {
  let sum = 0;
  ring.forEach(([x, y], at) => {
    const [nextX, nextY] = ring[(at + 1) % ring.length];
    sum += x * nextY - nextX * y;
  });
  return sum / 2;
}

/** Where a place lies in a tile's units, by the slippy map formulas. */
export function toTileUnits([longitude, latitude], { z, x, y }) {
  const down = (1 - Math.asinh(Math.tan((latitude * Math.PI) / 180)) / Math.PI) / 2;
  return [
    (((longitude + 180) / 360) * 2 ** z - x) * 4096,
    (Math.max(0, Math.min(1, down)) * 2 ** z - y) * 4096,
  ];
}

export function fromTileUnits([across, down], { z, x, y }) {
  const latitude = Math.atan(Math.sinh(Math.PI * (1 - (2 * (y + down / 4096)) / 2 ** z)));
  return [((x + across / 4096) / 2 ** z) * 360 - 180, (latitude * 180) / Math.PI];
}

export function tileAt(position, z) {
  const [x, y] = toTileUnits(position, { z, x: 0, y: 0 }).map((units) =>
    Math.min(2 ** z - 1, Math.floor(units / 4096)),
  );
  return { z, x, y };
}

/** Whether rings cover a spot, by the even-odd rule. */
export function covers(rings, [x, y]) {
  let inside = false;
  for (const ring of rings) {
    ring.forEach(([ax, ay], at) => {
      const [bx, by] = ring[(at + 1) % ring.length];
      if (ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax)) inside = !inside;
    });
  }
  return inside;
}

function check(holds, rule) {
  if (!holds) throw new Error(`Not a valid MVT 2.1 tile: ${rule}`);
}

function checkGeometry({ type, geometry }, buffer) {
  let [at, x, y] = [0, 0, 0];
  const command = (id, least, most) => {
    const count = geometry[at] >>> 3;
    check((geometry[at++] & 7) === id && count >= least && count <= most, `command ${id} is due`);
    return Array.from({ length: id === 7 ? 0 : count }, () => {
      check(at + 2 <= geometry.length, 'a command has all its parameters');
      const [dx, dy] = [geometry[at++], geometry[at++]].map((value) => (value >>> 1) ^ -(value & 1));
      check(id === 1 || dx !== 0 || dy !== 0, 'a LineTo moves');
      [x, y] = [x + dx, y + dy];
      check(Math.min(x, y) >= -buffer && Math.max(x, y) <= 4096 + buffer, 'vertices lie within the buffer');
      return [x, y];
    });
  };
  check([1, 2, 3].includes(type) && geometry.length > 0, 'a feature has a type and a geometry');
  if (type === 1) command(1, 1, Infinity);
  for (let paths = 0; type !== 1 && at < geometry.length; paths++) {
    const path = [...command(1, 1, 1), ...command(2, type - 1, Infinity)];
    if (type === 2) continue;
    command(7, 1, 1);
    check(String(path[0]) !== String(path.at(-1)), 'a ring does not repeat its first vertex');
    check(
      paths === 0 ? ringArea(path) > 0 : ringArea(path) !== 0,
      'rings have area, and a shell comes first',
    );
  }
  check(at === geometry.length, 'nothing follows the last command');
}

function readFeature(tag, feature, pbf) {
  if (tag === 2) pbf.readPackedVarint(feature.tags);
  else if (tag === 3) feature.type = pbf.readVarint();
  else if (tag === 4) pbf.readPackedVarint(feature.geometry);
}

function readLayer(tag, layer, pbf) {
  if (tag === 15) layer.version = pbf.readVarint();
  else if (tag === 1) layer.name = pbf.readString();
  else if (tag === 2) layer.features.push(pbf.readMessage(readFeature, { tags: [], geometry: [] }));
  else if (tag === 3) layer.keys.push(pbf.readString());
  else if (tag === 4) layer.values.push(pbf.readMessage((field, fields) => void fields.push(field), []));
  else if (tag === 5) layer.extent = pbf.readVarint();
}

/** Throws unless the raw bytes keep the rules of MVT 2.1 that decoders let pass. Gives the layer names. */
export function checkValidTile(bytes, buffer = 64) {
  const layers = new PbfReader(bytes).readFields((tag, found, pbf) => {
    check(tag === 3, 'a tile has only layers');
    found.push(pbf.readMessage(readLayer, { features: [], keys: [], values: [] }));
  }, []);
  const isUnique = (items) => new Set(items).size === items.length;
  check(isUnique(layers.map(({ name }) => name)), 'layer names differ');
  for (const { version, name, extent, features, keys, values } of layers) {
    check(version === 2 && name && extent === 4096, 'a layer has version 2, a name and an extent');
    check(features.length > 0 && isUnique(keys), 'a layer has features, and each key once');
    check(
      values.every((fields) => fields.length === 1),
      'a value has one field',
    );
    for (const feature of features) {
      const { tags } = feature;
      check(
        tags.length % 2 === 0 && isUnique(tags.filter((_, at) => at % 2 === 0)),
        'each key has one value',
      );
      check(
        tags.every((index, at) => index < (at % 2 ? values : keys).length),
        'tags point into the lists',
      );
      checkGeometry(feature, buffer);
    }
  }
  return layers.map(({ name }) => name);
}
