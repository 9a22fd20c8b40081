import type { ConsoleState, Counts } from '../console-state.js';

export const BARS = 60;
const MAX_BAR_MS = 5000;
/** The rates in the summary are averages over this long. */
const RECENT_MS = 3000;

/** How calls ended: as totals, or per second. */
export interface Outcomes {
  succeeded: number;
  /** Answered with a stale value or by a fallback. */
  substituted: number;
  failed: number;
  refused: number;
}

/** Rates for a chart, the oldest first. */
export interface Series {
  readonly bars: readonly Outcomes[];
  readonly spanMs: number;
}

interface Sample extends Outcomes {
  readonly at: number;
}

export const policyId = ({ kind, name }: { kind: string; name: string }): string =>
  `${kind}:${name}`;
export const routeId = ({ name }: { name: string }): string => `route:${name}`;

/** The totals that one process has reported since the page opened, up to five minutes back. */
export class History {
  private readonly samples = new Map<string, Sample[]>();
  private firstAt: number | undefined;
  private lastAt = 0;

  add({ process, policies, overload }: ConsoleState): void {
    this.lastAt = process.uptimeMs;
    this.firstAt ??= this.lastAt;
    for (const policy of policies) this.record(policyId(policy), policy.counts);
    for (const route of overload?.routes ?? []) {
      const { admitted = 0, refused = 0 } = route.counts;
      this.record(routeId(route), { successes: admitted, rejections: refused });
    }
  }

  /** A chart begins with one minute, and takes in more as the history grows. */
  series(id: string): Series {
    const knownMs = this.lastAt - (this.firstAt ?? 0);
    const barMs = Math.min(MAX_BAR_MS, Math.max(1, Math.ceil(knownMs / BARS / 1000)) * 1000);
    // Bars begin at round times, so that one keeps its height as it moves to the left.
    const start = (Math.floor(this.lastAt / barMs) - BARS) * barMs;
    const bars = Array.from({ length: BARS }, (_, index) =>
      this.rates(id, start + index * barMs, start + (index + 1) * barMs),
    );
    return { bars, spanMs: BARS * barMs };
  }

  recentRates(id: string): Outcomes {
    return this.rates(id, Math.max(this.firstAt ?? 0, this.lastAt - RECENT_MS), this.lastAt);
  }

  private record(id: string, counts: Counts): void {
    const samples = this.samples.get(id) ?? [];
    this.samples.set(id, samples);
    samples.push({ at: this.lastAt, ...outcomesOf(counts) });
    const keepFrom = this.lastAt - (BARS + 1) * MAX_BAR_MS;
    while (samples[1] && samples[1].at < keepFrom) samples.shift();
  }

  /** What happened between two samples counts as spread evenly over the time between them. */
  private rates(id: string, from: number, to: number): Outcomes {
    const rates: Outcomes = { succeeded: 0, substituted: 0, failed: 0, refused: 0 };
    const samples = this.samples.get(id) ?? [];
    for (let index = 1; index < samples.length; index++) {
      const before = samples[index - 1]!;
      const after = samples[index]!;
      const overlapMs = Math.min(to, after.at) - Math.max(from, before.at);
      if (overlapMs <= 0) continue;
      const weight = (overlapMs / (after.at - before.at)) * (1000 / (to - from));
      for (const outcome of Object.keys(rates) as (keyof Outcomes)[]) {
        rates[outcome] += (after[outcome] - before[outcome]) * weight;
      }
    }
    return rates;
  }
}

function outcomesOf(counts: Counts): Outcomes {
  const { successes = 0, fallbacks = 0, failures = 0, rejections = 0 } = counts;
  return { succeeded: successes, substituted: fallbacks, failed: failures, refused: rejections };
}
