export interface SnippetSource {
  /** Absolute, and ending in /udfs/{name}. */
  udfUrl: string;
  name: string;
  /** Encoded, with or without its question mark. */
  query: string;
  kind: 'vector' | 'raster';
  /** The names of the MVT layers. */
  layers: string[];
  minZoom: number;
  maxZoom: number;
}

export interface Snippet {
  label: string;
  language: 'javascript' | 'text' | 'shell';
  code: string;
}

/** A JavaScript string, which may also be pasted into a script element. */
const quoted = (text: string): string =>
  JSON.stringify(text).replace(
    /[<\u2028\u2029]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

const shellWord = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** The query is encoded afresh, so that no client takes a brace in a value for a placeholder. */
function address({ udfUrl, query }: SnippetSource, tail: string, format?: string): string {
  const params = new URLSearchParams(query);
  if (format) params.set('format', format);
  const search = params.toString();
  return `${udfUrl}/${tail}${search && `?${search}`}`;
}

const tiles = (source: SnippetSource, ending: string): string =>
  address(source, `run/tiles/{z}/{x}/{y}${ending}`);

function glRaster(source: SnippetSource): string {
  return `  map.addSource(source, {
    type: "raster",
    url: ${quoted(address(source, 'tilejson.json', 'png'))},
    tileSize: 256,
  });
  map.addLayer({ id: source, source, type: "raster" });`;
}

function glVector(source: SnippetSource): string {
  const layers = source.layers.length > 0 ? source.layers : ['udf'];
  return `  map.addSource(source, {
    type: "vector",
    url: ${quoted(address(source, 'tilejson.json', 'mvt'))},
  });
  for (const layer of [${layers.map(quoted).join(', ')}]) {
    const draw = (type, shapes, paint) =>
      map.addLayer({
        id: [source, layer, type].join("/"),
        source,
        "source-layer": layer,
        type,
        filter: ["in", "$type", ...shapes],
        paint,
      });
    draw("fill", ["Polygon"], { "fill-color": "#2563eb", "fill-opacity": 0.4 });
    draw("line", ["Polygon", "LineString"], { "line-color": "#2563eb" });
    draw("circle", ["Point"], { "circle-color": "#2563eb", "circle-radius": 4 });
  }`;
}

/** MapLibre and Mapbox GL share this part of their API. */
function gl(source: SnippetSource, library: string): string {
  return `// map is a ${library}.Map. For a whole map in the UDF's own colours, give it this style instead:
// ${address(source, 'style.json')}
map.on("load", () => {
  const source = ${quoted(source.name)};
${source.kind === 'raster' ? glRaster(source) : glVector(source)}
});`;
}

function leaflet(source: SnippetSource): string {
  return `// map is an L.Map. {r} asks for @2x tiles on a dense screen.
L.tileLayer(${quoted(tiles(source, '{r}.png'))}, {
  minZoom: ${source.minZoom},
  maxNativeZoom: ${source.maxZoom},
  maxZoom: 24,
}).addTo(map);`;
}

function deck(source: SnippetSource): string {
  const isRaster = source.kind === 'raster';
  const common = `  id: ${quoted(source.name)},
  data: ${quoted(tiles(source, isRaster ? '.png' : '.mvt'))},
  minZoom: ${source.minZoom},
  maxZoom: ${source.maxZoom},`;
  if (isRaster) {
    return `import { TileLayer } from "@deck.gl/geo-layers";
import { BitmapLayer } from "@deck.gl/layers";

const layer = new TileLayer({
${common}
  tileSize: 256,
  renderSubLayers: (props) =>
    props.data &&
    new BitmapLayer(props, { data: null, image: props.data, bounds: props.tile.boundingBox.flat() }),
});`;
  }
  return `import { MVTLayer } from "@deck.gl/geo-layers";

const layer = new MVTLayer({
${common}
  getFillColor: [37, 99, 235, 102],
  getLineColor: [37, 99, 235],
  lineWidthMinPixels: 1,
  pointRadiusMinPixels: 4,
});`;
}

function qgis(source: SnippetSource): string {
  const connection =
    source.kind === 'raster'
      ? ['XYZ Tiles > New Connection', `URL: ${tiles(source, '.png')}`]
      : [
          'Vector Tiles > New Generic Connection',
          `URL: ${tiles(source, '.mvt')}`,
          `Style URL: ${address(source, 'style.json')}`,
        ];
  return `Browser panel > ${connection.join('\n')}
Min. Zoom Level: ${source.minZoom}
Max. Zoom Level: ${source.maxZoom}

Or, as images: Browser panel > WMS/WMTS > New Connection
URL: ${address(source, 'wmts.xml')}`;
}

function curl(source: SnippetSource): string {
  const extension = source.kind === 'raster' ? 'png' : 'geojson';
  // curl reads "#1" in the name of its output as a placeholder, unless globbing is off.
  return `curl --fail --compressed --globoff --output ${shellWord(`${source.name}.${extension}`)} \\
  ${shellWord(address(source, `run/file.${extension}`))}`;
}

/** What to paste into each client to show a UDF with these params. */
export function snippetsFor(source: SnippetSource): Snippet[] {
  return [
    { label: 'MapLibre', language: 'javascript', code: gl(source, 'maplibregl') },
    { label: 'Mapbox GL', language: 'javascript', code: gl(source, 'mapboxgl') },
    { label: 'Leaflet', language: 'javascript', code: leaflet(source) },
    { label: 'deck.gl', language: 'javascript', code: deck(source) },
    { label: 'QGIS', language: 'text', code: qgis(source) },
    { label: 'Felt', language: 'text', code: tiles(source, '.png') },
    { label: 'curl', language: 'shell', code: curl(source) },
  ];
}
