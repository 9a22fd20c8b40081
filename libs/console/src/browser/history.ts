import type { ConsoleState } from '../console-state.js';
import { HISTORY_MS, SampleLog } from '../sample-log.js';

export const BARS = 60;
/** The rates in the summary are averages over this long. */
const RECENT_MS = 3000;
/** In the order of a `Sample`'s totals. */
const OUTCOMES = ['succeeded', 'substituted', 'failed', 'refused'] as const;

/** Calls per second, by how they ended. */
export type Outcomes = Record<(typeof OUTCOMES)[number], number>;

/** Rates for a chart, the oldest first. */
export interface Series {
  readonly bars: readonly Outcomes[];
  readonly spanMs: number;
}

/** Turns the totals that one process reports into rates. Times are that process's uptime. */
export class History {
  /** Whether the process has sent its own samples, from before the page opened. */
  hasPast = false;
  private log = new SampleLog();
  private now = 0;

  add(state: ConsoleState): void {
    if (state.history) {
      this.log = new SampleLog(state.history);
      this.hasPast = true;
    }
    this.now = state.process.uptimeMs;
    this.log.add(this.now, state);
  }

  /** The chart of a young process spans one minute, and takes in more as the process ages. */
  series(id: string): Series {
    const barMs = Math.ceil(Math.min(this.now, HISTORY_MS) / BARS / 1000) * 1000;
    // Bars begin at round times, so that one keeps its height as it moves to the left.
    const start = (Math.floor(this.now / barMs) - BARS) * barMs;
    const bars = Array.from({ length: BARS }, (_, index) =>
      this.rates(id, start + index * barMs, start + (index + 1) * barMs),
    );
    return { bars, spanMs: BARS * barMs };
  }

  recentRates(id: string): Outcomes {
    return this.rates(id, this.now - RECENT_MS, this.now);
  }

  /** What happened between two samples counts as spread evenly over the time between them. */
  private rates(id: string, from: number, to: number): Outcomes {
    const rates: Outcomes = { succeeded: 0, substituted: 0, failed: 0, refused: 0 };
    const samples = this.log.samples[id] ?? [];
    for (let index = 1; index < samples.length; index++) {
      const before = samples[index - 1]!;
      const after = samples[index]!;
      const overlapMs = Math.min(to, after[0]) - Math.max(from, before[0]);
      if (overlapMs <= 0) continue;
      const weight = (overlapMs / (after[0] - before[0])) * (1000 / (to - from));
      OUTCOMES.forEach((outcome, place) => {
        rates[outcome] += (after[place + 1]! - before[place + 1]!) * weight;
      });
    }
    return rates;
  }
}
