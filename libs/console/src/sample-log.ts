// The server and the page's script both keep a `SampleLog`, so this file uses nothing of Node's.
import type { Counts, Sample } from './console-state.js';

/** How far back the charts reach. */
export const HISTORY_MS = 300_000;

/** The part of `ConsoleState` that samples are taken from. */
interface Counted {
  readonly policies: readonly { kind: string; name: string; counts: Counts }[];
  readonly overload?: { readonly routes: readonly { name: string; counts: Counts }[] };
}

export const policyId = ({ kind, name }: { kind: string; name: string }): string =>
  `${kind}:${name}`;
export const routeId = ({ name }: { name: string }): string => `route:${name}`;

/** The recent totals of each policy and route of one process, by `policyId` and `routeId`. */
export class SampleLog {
  constructor(readonly samples: Record<string, Sample[]> = {}) {}

  add(at: number, { policies, overload }: Counted): void {
    for (const policy of policies) {
      const { successes = 0, fallbacks = 0, failures = 0, rejections = 0 } = policy.counts;
      this.append(policyId(policy), [at, successes, fallbacks, failures, rejections]);
    }
    for (const route of overload?.routes ?? []) {
      const { admitted = 0, refused = 0 } = route.counts;
      this.append(routeId(route), [at, admitted, 0, 0, refused]);
    }
  }

  private append(id: string, sample: Sample): void {
    const samples = (this.samples[id] ??= []);
    // A quiet spell needs only its first and its last sample.
    if (hasSameTotals(sample, samples.at(-1)) && hasSameTotals(sample, samples.at(-2)))
      samples.pop();
    samples.push(sample);
    // One older sample stays, because a rate needs the totals from before it.
    while (samples[1] && samples[1][0] <= sample[0] - HISTORY_MS) samples.shift();
  }
}

function hasSameTotals(sample: Sample, other: Sample | undefined): boolean {
  return sample.every((value, index) => index === 0 || value === other?.[index]);
}
