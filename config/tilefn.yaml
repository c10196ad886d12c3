# Every setting, with its default. Save what you change as tilefn.yaml in your UDF folder.
# Flags win over TILEFN_* variables, and those over this file. cache.maxAge is TILEFN_CACHE_MAX_AGE.
# Durations are seconds, or like 500ms, 30s, 15m, 24h, 90d, 2w. Sizes are bytes, or like 512kB, 64MB, 2GB.

# The address to listen on. 0.0.0.0 lets other machines in.
host: 127.0.0.1

# 0 takes any free port.
port: 8080

# How many processes run UDFs. The default is one for each core, up to 8.
# workers: 4

# Reload UDFs when they are saved, and show callers stack traces. For development.
watch: false

# How long a call may take, unless its UDF sets a timeout of its own.
timeout: 120s

# How long to go on serving after SIGTERM, with /readyz at 503, so that a load balancer can notice.
drainDelay: 0s

# Where the disk cache, tokens and downloads are kept, relative to the UDF folder.
stateDir: .tilefn

# A folder with one file for each secret, relative to the UDF folder.
# secretsDir: /run/secrets

# The address at which clients reach the server, for the URLs in TileJSON. By default it is the request's.
# publicUrl: https://maps.example.com/tiles

# Whose X-Forwarded-* headers count: a list of addresses and subnets, a number of hops, or true for
# anyone's. By default nobody's do.
# trustProxy: [loopback, 10.0.0.0/8]

# The sites whose pages may read responses, such as https://app.example.com. '*' is any.
corsOrigins: ['*']
# Host names that the server answers to, besides localhost and IP addresses. Off loopback, none means all.
allowedHosts: []
# For UDFs that do not say: public, or token.
access: public

# Turns on the /admin routes, for requests with "Authorization: Bearer" and this. Prefer TILEFN_ADMIN_TOKEN.
# adminToken: a-long-random-text

# A Redis in which replicas share their cache, in place of the disk cache. Prefer TILEFN_REDIS_URL.
# redisUrl: redis://localhost:6379

# What every key in Redis starts with. Deployments that share a Redis each need their own.
redisPrefix: tilefn

jobs:
  # Where map, seed and export run: local, or bullmq for `tilefn worker` processes, which needs redisUrl.
  engine: local

log:
  # debug, info, warn, error or silent.
  level: info
  # pretty, json, or auto: pretty on a terminal and JSON lines elsewhere.
  format: auto

cache:
  # How old a cached result may be, unless the call or the UDF says. 0 turns the cache off.
  maxAge: 90d
  # The longest that browsers are told to keep a result, and so how long an edit takes to reach open maps.
  browserMaxAge: 60s
  # Responses kept in the server's memory.
  memorySize: 64MB
  # Responses kept in stateDir, which outlast a restart. 0 turns the disk cache off.
  diskSize: 1GB

sources:
  # Folders, files and URL prefixes outside the UDF folder that readers may open. '*' is any.
  allow: []
  # How long a remote server may stay silent.
  timeout: 20s
  # How often a failed request is sent again.
  maxRetries: 3
  # Blocks of remote files that each worker keeps.
  cacheSize: 32MB
  s3:
    # An S3-compatible service. The default is AWS_ENDPOINT_URL, or else AWS.
    # endpoint: http://localhost:9000
    # The region to try first. The default is AWS_REGION, or else us-east-1.
    # region: eu-west-1
    # Sends no signature, even with credentials in the environment.
    anonymous: false
    # Puts the bucket in the path, not the host name. The default is true with an endpoint.
    # pathStyle: true

viewer:
  # The URL of a MapLibre style to draw under the data. The default is built-in outlines, which need no network.
  # basemap: https://example.com/style.json

# Named catalogs for readTable, such as { lake: { type: paimon, warehouse: ./warehouse } }.
# catalogs: {}

limits:
  # The longest path and query.
  urlLength: 64kB
  # How deep the JSON of a param may nest.
  jsonDepth: 64
  # Requests that one address may make in a minute. 0 is any number.
  requestsPerMinute: 0
  # The largest POST body.
  bodySize: 10MB
  # The most pixels in one raster.
  rasterPixels: 67108864
  # The largest result of one call.
  resultSize: 256MB
  # A worker that needs more memory than this is replaced, and its call fails.
  workerMemory: 2GB
  # Parsed files, indexes and decoded blocks that each worker keeps between calls.
  readerMemory: 256MB
  # Wrong tokens or passcodes that one address may try in a minute.
  wrongGuesses: 10
  # How many calls of a UDF may wait for a worker before further ones get a 503.
  queueLength: 2000
