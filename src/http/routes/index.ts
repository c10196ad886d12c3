import type { Route } from '../exchange.js';
import { describeOrRun, listUdfs } from './catalogue.js';
import { health, readiness } from './health.js';
import { cancelJob, listJobs, showJob, startJob } from './jobs.js';
import { metrics } from './metrics.js';
import { mcp } from './mcp.js';
import { openApi, reference, tryOperation } from './openapi.js';
import { purgeCache } from './purge.js';
import { runFile, runTile } from './run.js';
import { styleJson } from './style-json.js';
import { tileJson } from './tilejson.js';
import { createToken, listTokens, revokeToken } from './tokens.js';
import { wmts } from './wmts.js';
import { viewerConfig, viewerEvents, viewerFile, viewerPage, viewerSummary } from './viewer.js';

/** Tried in order, so tiles come first. */
export const ROUTES: Route[] = [
  { path: '/udfs/:name/run/tiles/:z/:x/:last', methods: { GET: runTile } },
  { path: '/udfs/:name/run/file{.:extension}', methods: { GET: runFile, POST: runFile } },
  { path: '/udfs/:name/tilejson.json', methods: { GET: tileJson } },
  { path: '/udfs/:name/style.json', methods: { GET: styleJson } },
  { path: '/udfs/:name/wmts.xml', methods: { GET: wmts } },
  { path: '/udfs/:name', methods: { GET: describeOrRun, POST: describeOrRun } },
  { path: '/udfs', methods: { GET: listUdfs } },
  { path: '/', methods: { GET: viewerPage }, isBeforePasscode: true },
  { path: '/viewer/config.json', methods: { GET: viewerConfig }, isInternal: true },
  { path: '/viewer/summary/:name', methods: { GET: viewerSummary }, isInternal: true },
  { path: '/viewer/events', methods: { GET: viewerEvents }, isInternal: true },
  { path: '/viewer/:file', methods: { GET: viewerFile }, isInternal: true, isBeforePasscode: true },
  { path: '/mcp', methods: { POST: mcp } },
  { path: '/openapi.json', methods: { GET: openApi } },
  { path: '/docs', methods: { GET: reference } },
  { path: '/docs/:id', methods: { GET: tryOperation }, isInternal: true },
  { path: '/admin/cache/:name', methods: { DELETE: purgeCache } },
  { path: '/admin/jobs', methods: { GET: listJobs, POST: startJob } },
  { path: '/admin/jobs/:id', methods: { GET: showJob, DELETE: cancelJob } },
  { path: '/admin/tokens', methods: { GET: listTokens, POST: createToken } },
  { path: '/admin/tokens/:id', methods: { DELETE: revokeToken } },
  { path: '/metrics', methods: { GET: metrics } },
  { path: '/healthz', methods: { GET: health } },
  { path: '/readyz', methods: { GET: readiness } },
];
