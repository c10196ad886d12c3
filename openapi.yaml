openapi: 3.1.0
info:
  title: tilefn
  version: 0.1.0
  summary: Map tiles and files from functions (UDFs).
  description: >-
    Every GET also answers HEAD, and every address answers OPTIONS with a CORS preflight.
    Every address but /admin and /metrics is also served under /share/{token}, for that token's UDFs.
    A method that an address does not take is a 405 problem. See docs/http.md.
  license: { name: MIT, identifier: MIT }
servers:
  - url: http://127.0.0.1:8080
security: [{}, { token: [] }, { passcode: [] }]

paths:
  /udfs/{name}/run/tiles/{z}/{x}/{y}:
    parameters:
      - &name { $ref: '#/components/parameters/name' }
      - &z { $ref: '#/components/parameters/z' }
      - &x { $ref: '#/components/parameters/x' }
      - &y { $ref: '#/components/parameters/y' }
      - &query { $ref: '#/components/parameters/params' }
      - &age { $ref: '#/components/parameters/cache_max_age' }
      - &format { $ref: '#/components/parameters/format' }
      - &vector { $ref: '#/components/parameters/dtype_out_vector' }
      - &raster { $ref: '#/components/parameters/dtype_out_raster' }
    get:
      operationId: getTile
      summary: A tile, by default MVT or PNG
      responses: &tile
        '200': &result { $ref: '#/components/responses/Result' }
        '204': { $ref: '#/components/responses/EmptyTile' }
        '304': &unchanged { $ref: '#/components/responses/NotModified' }
        '400': &bad { $ref: '#/components/responses/BadRequest' }
        '404': &unknown { $ref: '#/components/responses/NotFound' }
        4XX: { $ref: '#/components/responses/Refused' }
        '413': &large { $ref: '#/components/responses/TooLarge' }
        '500': &failed { $ref: '#/components/responses/Failed' }
        '503': &busy { $ref: '#/components/responses/Unavailable' }
        '504': &late { $ref: '#/components/responses/Timeout' }
  /udfs/{name}/run/tiles/{z}/{x}/{y}.{ext}:
    parameters: [*name, *z, *x, *y, &ext { $ref: '#/components/parameters/ext' }, *query, *age]
    get: { operationId: getTileAs, summary: A tile in a given format, responses: *tile }
  /udfs/{name}/run/tiles/{z}/{x}/{y}@2x:
    parameters: [*name, *z, *x, *y, *query, *age, *format, *vector, *raster]
    get: { operationId: getTile2x, summary: A tile of 512 pixels, responses: *tile }
  /udfs/{name}/run/tiles/{z}/{x}/{y}@2x.{ext}:
    parameters: [*name, *z, *x, *y, *ext, *query, *age]
    get: { operationId: getTile2xAs, summary: A tile of 512 pixels in a given format, responses: *tile }

  /udfs/{name}/run/file:
    parameters:
      - *name
      - &bounds { $ref: '#/components/parameters/bounds' }
      - &bbox { $ref: '#/components/parameters/bbox' }
      - *query
      - *age
      - *format
      - *vector
      - *raster
    get:
      operationId: getFile
      summary: One run, by default as GeoJSON, PNG or JSON
      responses:
        &file {
          '200': *result,
          '304': *unchanged,
          '400': *bad,
          '404': *unknown,
          4XX: { $ref: '#/components/responses/Refused' },
          '413': *large,
          '500': *failed,
          '503': *busy,
          '504': *late,
        }
    post:
      operationId: postFile
      summary: One run, with params in the body
      requestBody: &body { $ref: '#/components/requestBodies/Params' }
      responses:
        &posted {
          '200': *result,
          '400': *bad,
          '404': *unknown,
          4XX: { $ref: '#/components/responses/Refused' },
          '413': *large,
          '500': *failed,
          '503': *busy,
          '504': *late,
        }
  /udfs/{name}/run/file.{ext}:
    parameters: [*name, *ext, *bounds, *bbox, *query, *age]
    get: { operationId: getFileAs, summary: One run in a given format, responses: *file }
    post:
      { operationId: postFileAs, summary: One run in a given format, requestBody: *body, responses: *posted }
  /udfs/{name}.{ext}:
    parameters: [*name, *ext, *bounds, *bbox, *query, *age]
    get: { operationId: getShortFile, summary: Short for /run/file, responses: *file }
    post: { operationId: postShortFile, summary: Short for /run/file, requestBody: *body, responses: *posted }

  /udfs:
    get:
      operationId: listUdfs
      summary: The catalogue
      responses: { '200': { $ref: '#/components/responses/Catalogue' }, '304': *unchanged, '400': *bad }
  /udfs/{name}:
    parameters: [*name]
    get:
      operationId: describeUdf
      summary: One UDF's description
      responses:
        {
          '200': { $ref: '#/components/responses/Udf' },
          '304': *unchanged,
          '400': *bad,
          '404': *unknown,
          4XX: { $ref: '#/components/responses/Refused' },
          '500': *failed,
        }
  /udfs/{name}/tilejson.json:
    parameters: [*name, *query, *age, *format, *vector, *raster]
    get:
      operationId: getTileJson
      summary: TileJSON 3.0, with the query carried into the tile URL
      responses:
        '200': { $ref: '#/components/responses/TileJson' }
        '304': *unchanged
        '400': *bad
        '404': *unknown
        4XX: { $ref: '#/components/responses/Refused' }
        '413': *large
        '500': *failed
        '503': *busy
        '504': *late

  /udfs/{name}/style.json:
    parameters: [*name, *query, *age, *format, *vector, *raster]
    get:
      operationId: getStyle
      summary: A MapLibre style, with the query carried into the tile URL
      responses:
        '200': { $ref: '#/components/responses/Style' }
        '304': *unchanged
        '400': *bad
        '404': *unknown
        4XX: { $ref: '#/components/responses/Refused' }
        '413': *large
        '500': *failed
        '503': *busy
        '504': *late

  /:
    get:
      operationId: getViewer
      summary: The viewer, whose files under /viewer/ are no part of the API
      responses: { '200': { $ref: '#/components/responses/Viewer' } }
  /udfs/{name}/wmts.xml:
    parameters: [*name, *query, *age, *format, *vector, *raster]
    get:
      operationId: getWmts
      summary: WMTS 1.0 capabilities, with the query carried into the tile URL
      responses:
        '200': { $ref: '#/components/responses/Wmts' }
        '304': *unchanged
        '400': *bad
        '404': *unknown
        4XX: { $ref: '#/components/responses/Refused' }
        '500': *failed
        '503': *busy
        '504': *late

  /openapi.json:
    get:
      operationId: getOpenApi
      summary: This API in OpenAPI 3.1, with typed operations for each UDF
      responses: { '200': { $ref: '#/components/responses/OpenApi' }, '304': *unchanged, '400': *bad }
  /docs:
    get:
      operationId: getReference
      summary: The same as a page
      responses: { '200': { $ref: '#/components/responses/Reference' }, '304': *unchanged, '400': *bad }

  /admin/cache/{name}:
    delete:
      operationId: purgeCache
      summary: Drops a UDF's cached results, on every replica
      security: [{ admin: [] }]
      parameters:
        - *name
        - { name: minZoom, in: query, schema: { $ref: '#/components/schemas/Zoom' } }
        - { name: maxZoom, in: query, schema: { $ref: '#/components/schemas/Zoom' } }
        - { $ref: '#/components/parameters/bounds' }
      responses:
        '200': { $ref: '#/components/responses/Purged' }
        '400': *bad
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': *unknown
        '503': *busy

  /admin/jobs:
    get:
      operationId: listJobs
      summary: The seeds and exports of this server
      security: [{ admin: [] }]
      responses:
        '200': { $ref: '#/components/responses/Jobs' }
        '401': &noToken { $ref: '#/components/responses/Unauthorized' }
    post:
      operationId: startJob
      summary: Starts a seed or an export in the background
      security: [{ admin: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/JobRequest' } } }
      responses:
        '202': { $ref: '#/components/responses/JobStarted' }
        '400': *bad
        '401': *noToken
        '404': *unknown
  /admin/jobs/{id}:
    parameters: [{ name: id, in: path, required: true, schema: { type: string } }]
    get:
      operationId: getJob
      summary: A job's progress
      security: [{ admin: [] }]
      responses: &oneJob
        '200': { $ref: '#/components/responses/Job' }
        '401': *noToken
        '404': { $ref: '#/components/responses/NoSuchJob' }
    delete:
      operationId: cancelJob
      summary: Cancels a job, and answers once it has stopped
      security: [{ admin: [] }]
      responses: *oneJob

  /admin/tokens:
    get:
      operationId: listTokens
      summary: The share tokens, by id
      security: [{ admin: [] }]
      responses:
        '200': { $ref: '#/components/responses/Tokens' }
        '401': { $ref: '#/components/responses/Unauthorized' }
    post:
      operationId: createToken
      summary: Makes a share token, which is shown only this once
      security: [{ admin: [] }]
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: '#/components/schemas/TokenRequest' } } }
      responses:
        '201': { $ref: '#/components/responses/NewToken' }
        '400': { $ref: '#/components/responses/BadRequest' }
        '401': { $ref: '#/components/responses/Unauthorized' }
  /admin/tokens/{tokenId}:
    parameters: [{ name: tokenId, in: path, required: true, schema: { type: string } }]
    delete:
      operationId: revokeToken
      summary: Revokes a share token
      security: [{ admin: [] }]
      responses:
        '204': { $ref: '#/components/responses/Revoked' }
        '401': { $ref: '#/components/responses/Unauthorized' }
        '404': { $ref: '#/components/responses/NoSuchToken' }

  /metrics:
    get:
      operationId: getMetrics
      summary: Latency, cache, queue, restarts and memory, for Prometheus
      responses:
        '200':
          description: The Prometheus text format.
          headers:
            Cache-Control: { $ref: '#/components/headers/NoStore' }
            Vary: { schema: { type: string } }
            X-Request-Id: { schema: { type: string } }
          content: { text/plain: { schema: { type: string } } }
  /mcp:
    post:
      operationId: callMcp
      summary: The UDFs as tools of the Model Context Protocol, over streamable HTTP
      requestBody:
        required: true
        content: { application/json: { schema: { type: object, description: One JSON-RPC message. } } }
      responses:
        '200':
          description: The JSON-RPC response.
          headers:
            Cache-Control: { $ref: '#/components/headers/NoStore' }
            Vary: { $ref: '#/components/headers/Text' }
            X-Request-Id: { $ref: '#/components/headers/RequestId' }
            Mcp-Session-Id: { description: Given by initialize., schema: { type: string } }
          content: { application/json: { schema: { type: object } } }
        '202':
          description: The notification was taken.
          headers:
            Cache-Control: { $ref: '#/components/headers/NoStore' }
            Vary: { $ref: '#/components/headers/Text' }
            X-Request-Id: { $ref: '#/components/headers/RequestId' }
        '400':
          description: A JSON-RPC error, for a batch, a body that is no message, or an unknown protocol version. A bad address gets a problem.
          headers:
            Cache-Control: { $ref: '#/components/headers/NoStore' }
            Vary: { $ref: '#/components/headers/Text' }
            X-Request-Id: { $ref: '#/components/headers/RequestId' }
          content:
            application/json: { schema: { type: object } }
            application/problem+json: { schema: { $ref: '#/components/schemas/Problem' } }
        '401': { $ref: '#/components/responses/Unauthorized' }
        4XX: { $ref: '#/components/responses/Refused' }
  /healthz:
    get:
      operationId: getHealth
      summary: Whether the process answers
      responses: { '200': &healthy { $ref: '#/components/responses/Healthy' } }
  /readyz:
    get:
      operationId: getReadiness
      summary: Whether the first load of the UDFs has ended
      responses: { '200': *healthy, '503': *busy }

components:
  securitySchemes:
    token: { type: http, scheme: bearer, description: A share token. }
    passcode: { type: http, scheme: Passcode, description: 'The passcode of the token in /share/{token}.' }
    admin: { type: http, scheme: bearer, description: The value of TILEFN_ADMIN_TOKEN. }

  parameters:
    name: { name: name, in: path, required: true, schema: { type: string } }
    z: { name: z, in: path, required: true, schema: { type: integer, minimum: 0, maximum: 24 } }
    x:
      {
        name: x,
        in: path,
        required: true,
        description: From the west.,
        schema: { type: integer, minimum: 0 },
      }
    'y':
      {
        name: 'y',
        in: path,
        required: true,
        description: From the north.,
        schema: { type: integer, minimum: 0 },
      }
    ext: { name: ext, in: path, required: true, schema: &formats { $ref: '#/components/schemas/Format' } }
    format: { name: format, in: query, schema: *formats }
    dtype_out_vector:
      { name: dtype_out_vector, in: query, description: The format if the result is rows., schema: *formats }
    dtype_out_raster:
      {
        name: dtype_out_raster,
        in: query,
        description: The format if the result is a raster.,
        schema: *formats,
      }
    bounds: { name: bounds, in: query, explode: false, schema: &box { $ref: '#/components/schemas/Bounds' } }
    bbox: { name: bbox, in: query, explode: false, description: An alias of bounds., schema: *box }
    cache_max_age:
      name: cache_max_age
      in: query
      description: The oldest cached result to accept, in seconds or as 15m, 24h, 90d. 0 bypasses the cache.
      schema: { type: string }
    params:
      name: params
      in: query
      description: The UDF's own params, each under its name.
      style: form
      explode: true
      schema: { type: object, additionalProperties: true }

  requestBodies:
    Params:
      description: Params and reserved names. They override those of the query.
      content: { application/json: { schema: { type: object, additionalProperties: true } } }

  headers:
    Text: { required: true, schema: { type: string, minLength: 1 } }
    ETag:
      {
        required: true,
        description: Strong; one for each encoding.,
        schema: { type: string, pattern: '^"[^"]+"$' },
      }
    NoStore: { required: true, schema: { const: no-store } }
    RequestId:
      { required: true, description: The caller's own if it sent a usable one., schema: { type: string } }
    Cache: { required: true, schema: { enum: [hit, miss, bypass] } }
    Timing:
      {
        description: Unless it is a hit.,
        schema: { type: string, pattern: '^run;dur=[\d.]+, encode;dur=[\d.]+' },
      }

  responses:
    Result:
      description: What the UDF returned.
      headers:
        ETag: &etag { $ref: '#/components/headers/ETag' }
        Cache-Control: &text { $ref: '#/components/headers/Text' }
        Vary: *text
        X-Request-Id: &id { $ref: '#/components/headers/RequestId' }
        X-Cache: &cache { $ref: '#/components/headers/Cache' }
        Server-Timing: &timing { $ref: '#/components/headers/Timing' }
        Content-Encoding: { schema: { const: gzip } }
        X-Bounds:
          { description: 'Where the raster of a file call lies, as w,s,e,n.', schema: { type: string } }
      content:
        application/vnd.mapbox-vector-tile: {}
        application/geo+json: { schema: { $ref: '#/components/schemas/FeatureCollection' } }
        application/json: { schema: { description: An array of rows or the value that the UDF returned. } }
        text/csv: {}
        application/vnd.apache.parquet: {}
        application/vnd.apache.arrow.file: {}
        application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        text/html: {}
        text/plain: {}
        image/png: {}
        image/jpeg: {}
        image/webp: {}
        image/tiff: {}
        application/x-npy: {}
    EmptyTile:
      description: A vector tile with no features.
      headers:
        {
          ETag: *etag,
          Cache-Control: *text,
          Vary: *text,
          X-Request-Id: *id,
          X-Cache: *cache,
          Server-Timing: *timing,
        }
    NotModified:
      description: If-None-Match holds the current ETag.
      headers:
        ETag: *etag
        Cache-Control: *text
        Vary: *text
        X-Request-Id: *id
        X-Cache: { description: For a tile or a file., schema: { enum: [hit, miss, bypass] } }
        Server-Timing: *timing
        X-Bounds: { schema: { type: string } }
    Catalogue:
      description: Every UDF, by name.
      headers: &document { ETag: *etag, Cache-Control: *text, Vary: *text, X-Request-Id: *id }
      content: { application/json: { schema: { $ref: '#/components/schemas/Catalogue' } } }
    Udf:
      description: The UDF.
      headers: *document
      content: { application/json: { schema: { $ref: '#/components/schemas/Udf' } } }
    TileJson:
      description: The tile set.
      headers: *document
      content: { application/json: { schema: { $ref: '#/components/schemas/TileJson' } } }
    Style:
      description: A style in version 8 of MapLibre's specification.
      headers: *document
      content: { application/json: { schema: { type: object } } }
    Viewer:
      description: A page that shows every UDF on a map.
      headers:
        Cache-Control: *text
        Content-Encoding: { schema: { const: gzip } }
        Content-Security-Policy: *text
        ETag: *text
        Referrer-Policy: *text
        Vary: *text
        X-Request-Id: *id
      content: { text/html: {} }
    Wmts:
      description: One layer of images, in GoogleMapsCompatible.
      headers: *document
      content: { application/xml: { schema: { type: string } } }
    OpenApi:
      description: The document.
      headers: *document
      content: { application/json: { schema: { type: object, additionalProperties: true } } }
    Reference: { description: A page with no script., headers: *document, content: { text/html: {} } }
    Healthy:
      description: All is well.
      headers:
        &unstored {
          Cache-Control: &never { $ref: '#/components/headers/NoStore' },
          Vary: *text,
          X-Request-Id: *id,
        }
      content:
        application/json:
          { schema: { type: object, required: [status], properties: { status: { const: ok } } } }
    Purged:
      description: How many entries were dropped.
      headers: *unstored
      content:
        application/json:
          { schema: { type: object, required: [purged], properties: { purged: { type: integer } } } }
    BadRequest:
      description: A bad address, param or body, or a format that cannot hold the result.
      headers: *unstored
      content: &problem { application/problem+json: { schema: { $ref: '#/components/schemas/Problem' } } }
    Job:
      description: A seed or an export.
      headers:
        &jobHeaders {
          Cache-Control: { $ref: '#/components/headers/NoStore' },
          Vary: { $ref: '#/components/headers/Text' },
          X-Request-Id: { $ref: '#/components/headers/RequestId' },
        }
      content: &job { application/json: { schema: { $ref: '#/components/schemas/Job' } } }
    JobStarted:
      description: The job is queued.
      headers:
        {
          Cache-Control: { $ref: '#/components/headers/NoStore' },
          Vary: { $ref: '#/components/headers/Text' },
          X-Request-Id: { $ref: '#/components/headers/RequestId' },
          Location: { $ref: '#/components/headers/Text' },
        }
      content: *job
    Jobs:
      description: Oldest first.
      headers: *jobHeaders
      content:
        application/json:
          schema:
            type: object
            required: [jobs]
            properties: { jobs: { type: array, items: { $ref: '#/components/schemas/Job' } } }
    NoSuchJob: { description: This server has no such job., headers: *jobHeaders, content: *problem }
    Tokens:
      description: Without the tokens themselves.
      headers: &tokenHeaders
        Cache-Control: { $ref: '#/components/headers/NoStore' }
        Vary: { schema: { type: string } }
        X-Request-Id: { schema: { type: string } }
      content:
        application/json:
          schema:
            type: object
            required: [tokens]
            properties:
              tokens:
                type: array
                items:
                  oneOf:
                    - $ref: '#/components/schemas/Token'
                    - $ref: '#/components/schemas/UnreadableToken'
    NewToken:
      description: With the token and its link.
      headers: *tokenHeaders
      content: { application/json: { schema: { $ref: '#/components/schemas/Token' } } }
    Revoked: { description: Every server refuses it within two seconds., headers: *tokenHeaders }
    NoSuchToken:
      description: There is no such token.
      headers: *tokenHeaders
      content: &refusal { application/problem+json: { schema: { $ref: '#/components/schemas/Problem' } } }
    Refused:
      description: >-
        401 for a missing or wrong token or passcode, 429 past a rate limit, and 403 for another UDF's token,
        a foreign host name, or at /mcp an origin that is not allowed.
      content: *refusal
    Unauthorized:
      description: The token is missing or wrong.
      headers: { Cache-Control: *never, Vary: *text, X-Request-Id: *id, WWW-Authenticate: *text }
      content: *problem
    NotFound: { description: There is no such UDF., headers: *unstored, content: *problem }
    TooLarge: { description: The body or the result is above a limit., headers: *unstored, content: *problem }
    Failed: { description: The UDF threw or does not load., headers: *unstored, content: *problem }
    Timeout: { description: The UDF ran past its timeout., headers: *unstored, content: *problem }
    Unavailable:
      description: The server is overloaded, starting or stopping.
      headers:
        Cache-Control: *never
        Vary: *text
        X-Request-Id: *id
        Retry-After: { required: true, description: In seconds., schema: { type: string, pattern: '^\d+$' } }
      content: *problem

  schemas:
    TokenRequest:
      type: object
      required: [udfs]
      properties:
        udfs: { type: array, items: { type: string }, minItems: 1 }
        expiresIn:
          { description: Seconds or a duration such as 30d., anyOf: [{ type: number }, { type: string }] }
        passcode: { type: string, minLength: 4, maxLength: 200 }
        label: { type: string, maxLength: 200 }
    Token:
      type: object
      required: [id, udfs, createdAt, hasPasscode]
      properties:
        id: { type: string }
        token: { type: string }
        url: { type: string }
        udfs: { type: array, items: { type: string } }
        label: { type: string }
        createdAt: { type: string, format: date-time }
        expiresAt: { type: string, format: date-time }
        hasPasscode: { type: boolean }
    UnreadableToken:
      description: Its record is damaged, or of a later format.
      type: object
      required: [id, error]
      properties: { id: { type: string }, error: { type: string } }
    Format:
      description: pbf is mvt, which is for tiles only, and jpeg is jpg.
      enum:
        [
          mvt,
          pbf,
          geojson,
          json,
          csv,
          parquet,
          arrow,
          feather,
          xlsx,
          excel,
          html,
          txt,
          png,
          jpg,
          jpeg,
          webp,
          tif,
          tiff,
          geotiff,
          npy,
        ]
    Bounds:
      description: West, south, east and north, in degrees.
      type: array
      items: { type: number }
      minItems: 4
      maxItems: 4
    Zoom: { type: integer, minimum: 0, maximum: 24 }
    JobRequest:
      type: object
      required: [type, name]
      properties:
        type: { enum: [seed, export] }
        name: { type: string }
        params: { type: object }
        bounds: { $ref: '#/components/schemas/Bounds' }
        minZoom: { $ref: '#/components/schemas/Zoom' }
        maxZoom: { $ref: '#/components/schemas/Zoom' }
        format: { $ref: '#/components/schemas/Format' }
        scale: { enum: [1, 2] }
        output: { type: string, description: An export's path in the UDF folder. }
        allowStandIns: { type: boolean }
    Job:
      type: object
      required: [id, type, name, state, done, total, createdAt]
      properties:
        id: { type: string }
        type: { enum: [seed, export] }
        name: { type: string }
        output: { type: string }
        state: { enum: [queued, running, done, failed, cancelled] }
        done: { type: integer }
        total: { type: integer }
        createdAt: { type: string, format: date-time }
        endedAt: { type: string, format: date-time }
        result: { type: object, additionalProperties: { type: integer } }
        error: { type: string }
    Fields: { type: object, additionalProperties: { enum: [String, Number, Boolean] } }
    FeatureCollection:
      type: object
      required: [type, features]
      properties:
        type: { const: FeatureCollection }
        features: { type: array, items: { type: object, required: [type, geometry, properties] } }
    Catalogue:
      type: object
      required: [udfs]
      properties:
        udfs:
          type: array
          items:
            { oneOf: [{ $ref: '#/components/schemas/Udf' }, { $ref: '#/components/schemas/UnloadedUdf' }] }
    UnloadedUdf:
      type: object
      required: [name, error]
      properties: { name: { type: string }, error: { type: string } }
    Udf:
      type: object
      required: [name, params, minZoom, maxZoom, links]
      properties:
        name: { type: string }
        description: { type: string }
        attribution: { type: string }
        params: { type: object, description: A JSON Schema of the params. }
        fields: &fields { $ref: '#/components/schemas/Fields' }
        minZoom: &zoom { $ref: '#/components/schemas/Zoom' }
        maxZoom: *zoom
        bounds: *box
        cacheMaxAge: { type: number, description: In seconds. }
        style: { type: object, description: The UDF's deck.gl JSON style. }
        links:
          {
            type: object,
            required: [self, tiles, tilejson, style, wmts, file],
            additionalProperties: { type: string },
          }
    TileJson:
      type: object
      required: [tilejson, name, scheme, tiles, minzoom, maxzoom, bounds, center]
      properties:
        tilejson: { const: 3.0.0 }
        name: { type: string }
        description: { type: string }
        attribution: { type: string }
        scheme: { const: xyz }
        tiles: { type: array, minItems: 1, items: { type: string, format: uri-template } }
        format: *formats
        tileSize: { type: integer }
        minzoom: *zoom
        maxzoom: *zoom
        bounds: *box
        center: { type: array, items: { type: number }, minItems: 3, maxItems: 3 }
        vector_layers:
          type: array
          items:
            { type: object, required: [id, fields], properties: { id: { type: string }, fields: *fields } }
    Problem:
      description: RFC 9457. location, trace and logs are sent only under --watch.
      type: object
      required: [type, title, status, detail, requestId]
      properties:
        type: { type: string }
        title: { type: string }
        status: { type: integer }
        detail: { type: string }
        param: { type: string, description: The param at fault. }
        requestId: { type: string }
        location: { type: string }
        trace: { type: string }
        logs: { type: array, items: { type: string } }
