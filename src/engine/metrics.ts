/** Upper bounds, in seconds. */
const BUCKETS = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 10, 30, 120, Infinity];

export type Sample = [suffix: string, value: number];

/** One metric in Prometheus's text format. */
export function family(name: string, type: string, help: string, samples: Sample[] | number): string {
  const all: Sample[] = typeof samples === 'number' ? [['', samples]] : samples;
  const lines = all.map(([suffix, value]) => `${name}${suffix} ${value}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

class Histogram {
  private readonly counts = new Float64Array(BUCKETS.length);
  private sum = 0;

  add(seconds: number): void {
    let at = 0;
    while (seconds > BUCKETS[at]) at++;
    this.counts[at]++;
    this.sum += seconds;
  }

  samples(label: string): Sample[] {
    let count = 0;
    const buckets = BUCKETS.map((bound, at): Sample => {
      count += this.counts[at];
      return [`_bucket{${label},le="${bound === Infinity ? '+Inf' : bound}"}`, count];
    });
    return [...buckets, [`_sum{${label}}`, this.sum], [`_count{${label}}`, count]];
  }
}

/** Counts of answers. No label comes from a caller or names a UDF, so they are few and tell no secret. */
export class Metrics {
  private readonly statuses = new Map<number, number>();
  private readonly latencies = new Map(
    ['hit', 'miss', 'bypass', 'none'].map((cache) => [cache, new Histogram()]),
  );

  count(status: number, cache: string | undefined, seconds: number): void {
    this.statuses.set(status, (this.statuses.get(status) ?? 0) + 1);
    this.latencies.get(cache ?? 'none')?.add(seconds);
  }

  text(): string {
    const statuses = Array.from(this.statuses, ([status, count]): Sample => [`{status="${status}"}`, count]);
    const latencies = [...this.latencies].flatMap(([cache, times]) => times.samples(`cache="${cache}"`));
    return (
      family('tilefn_requests_total', 'counter', 'Requests by status.', statuses) +
      family('tilefn_request_duration_seconds', 'histogram', 'Time to answer, by X-Cache.', latencies)
    );
  }
}
