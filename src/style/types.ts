/** One layer in deck.gl's JSON form: its props, with `@@=` expressions and `@@function` calls. */
export interface LayerStyle {
  /** The deck.gl class, such as `'GeoJsonLayer'`. The default is the first that its place takes. */
  '@@type'?: string;
  /** Any other prop of that class, such as `getFillColor`. */
  [prop: string]: unknown;
}

/** How a UDF's result is drawn, as deck.gl JSON. The layer that fits the result is used. */
export interface Style {
  /** A `TileLayer` or `DebugTileLayer`: `minZoom`, `maxZoom`, `tileSize`, and defaults for the other layers. */
  tileLayer?: LayerStyle;
  /** A `BitmapLayer`, for images: `opacity` and `visible`. */
  rasterLayer?: LayerStyle;
  /** A `GeoJsonLayer` or `H3HexagonLayer`, for vector results. */
  vectorLayer?: LayerStyle;
  /** Like `vectorLayer`. Where both are given, it is for results with the column that `getHexagon` names. */
  hexLayer?: LayerStyle;
}
