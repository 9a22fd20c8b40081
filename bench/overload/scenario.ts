export const ADAPTERS = ['Express', 'Fastify'] as const;
export type Adapter = (typeof ADAPTERS)[number];

export const CONTENDERS = ['no protection', 'under-pressure', 'nest-keel'] as const;
export type Contender = (typeof CONTENDERS)[number];

/** A caller, or a probe, gives up and closes its connection after this time. */
export const PATIENCE_MS = 1000;
export const PROBE_PATH = '/health/live';

/** Half of capacity, then the surge, then half of capacity again. */
export const SURGE = { fromMs: 1000, untilMs: 9000, endMs: 12_000, settledAfterMs: 2000 };

export const SURGES = [
  { name: 'pool-3', title: 'Pool-bound, 3×', path: '/pool', times: 3, usefulTarget: 0.9 },
  { name: 'pool-10', title: 'Pool-bound, 10×', path: '/pool', times: 10, usefulTarget: 0.9 },
  { name: 'cpu-3', title: 'CPU-bound, 3×', path: '/cpu', times: 3, usefulTarget: 0.9 },
  { name: 'cpu-10', title: 'CPU-bound, 10×', path: '/cpu', times: 10, usefulTarget: 0.8 },
] as const;
export type Surge = (typeof SURGES)[number];

/** Requests to one path, at random moments that do not depend on the answers. */
export interface Stream {
  readonly path: string;
  readonly perSecond: number;
  readonly fromMs: number;
  readonly untilMs: number;
}

/** What became of one request. */
export interface Sample {
  readonly path: string;
  /** When it was due, so that a late generator does not hide latency. */
  readonly sentMs: number;
  readonly latencyMs: number;
  /** 0 when no answer came in time. */
  readonly status: number;
}
