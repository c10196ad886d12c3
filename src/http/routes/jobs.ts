import { z } from 'zod';
import { BadRequest, TilefnError } from '../../base/errors.js';
import { hint } from '../../base/suggest.js';
import { parseBounds, toBounds } from '../../geo/bounds.js';
import { backgroundJobsOf, type JobStatus } from '../../jobs/background.js';
import { planSeed, seed } from '../../jobs/seed.js';
import { requireAdmin } from '../admin.js';
import { jsonBody } from '../call-input.js';
import { setExposed } from '../common-headers.js';
import type { Exchange } from '../exchange.js';
import { sendUnstored } from '../send.js';
import { publicUrl } from '../public-url.js';

const jobRequest = z.object({
  type: z.enum(['seed', 'export']),
  name: z.string(),
  params: z.record(z.string(), z.unknown()).default({}),
  bounds: z.union([z.string(), z.array(z.number())]).optional(),
  minZoom: z.number().optional(),
  maxZoom: z.number().optional(),
  format: z.string().optional(),
  scale: z.number().optional(),
  output: z.string().optional(),
  allowStandIns: z.boolean().optional(),
});

function readRequest(body: Record<string, unknown>): z.output<typeof jobRequest> {
  const known = Object.keys(jobRequest.shape);
  const stray = Object.keys(body).find((name) => !known.includes(name));
  if (stray !== undefined)
    throw new BadRequest(`A job has no "${stray}". ${hint(stray, known)}`, { param: stray });
  const { data, error } = jobRequest.safeParse(body);
  if (data) return data;
  const [{ path, message }] = error.issues;
  throw new BadRequest(`${String(path[0])}: ${message}.`, { param: String(path[0]) });
}

async function start(exchange: Exchange): Promise<JobStatus> {
  const { engine } = exchange;
  const { type, output, allowStandIns, params, bounds, ...rest } = readRequest(await jsonBody(exchange));
  const box = typeof bounds === 'string' ? parseBounds(bounds) : bounds && toBounds(bounds);
  const order = { ...rest, params: new Map(Object.entries(params)), bounds: box };
  const facts = { type, name: order.name, output };
  if ((type === 'export') !== (output !== undefined)) {
    throw new BadRequest('An export needs an output, and a seed takes none.', { param: 'output' });
  }
  if (output === undefined) {
    const plan = await planSeed(engine, order);
    return backgroundJobsOf(engine).start({ ...facts, total: plan.total }, (control) =>
      seed(engine, plan, control),
    );
  }
  const { exportTiles, planExport } = await import('../../jobs/export/export.js');
  const { outputInside } = await import('../../jobs/export/output.js');
  const plan = await planExport(engine, order, {
    output: await outputInside(engine.settings, output),
    allowStandIns,
  });
  return backgroundJobsOf(engine).start({ ...facts, total: plan.total }, (control) =>
    exportTiles(engine, plan, control),
  );
}

function jobOf({ engine, request }: Exchange): JobStatus {
  const job = backgroundJobsOf(engine)
    .list()
    .find(({ id }) => id === request.params.id);
  if (job) return job;
  throw new TilefnError('not-found', 'This server has no such job. /admin/jobs lists those that it has.');
}

export async function startJob(exchange: Exchange): Promise<void> {
  requireAdmin(exchange);
  const base = new URL(publicUrl(exchange)).pathname.replace(/\/$/, '');
  const job = await start(exchange);
  setExposed(exchange, 'Location', `${base}/admin/jobs/${job.id}`);
  sendUnstored(exchange, 202, job);
}

export function listJobs(exchange: Exchange): void {
  requireAdmin(exchange);
  sendUnstored(exchange, 200, { jobs: backgroundJobsOf(exchange.engine).list() });
}

export function showJob(exchange: Exchange): void {
  requireAdmin(exchange);
  sendUnstored(exchange, 200, jobOf(exchange));
}

export async function cancelJob(exchange: Exchange): Promise<void> {
  requireAdmin(exchange);
  const job = jobOf(exchange);
  await backgroundJobsOf(exchange.engine).cancel(job.id);
  sendUnstored(exchange, 200, job);
}
