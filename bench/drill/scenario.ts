/** The same for every contender. Times count from the start of a run. */
export const SCENARIO = {
  processes: 8,
  /** Per process, at random moments, whatever became of the earlier ones. */
  requestsPerSecond: 20,
  /** The dependency refuses what is beyond this. */
  capacityPerSecond: 300,
  outageFromMs: 3000,
  outageUntilMs: 13_500,
  endMs: 18_000,
  /** The waits between three attempts. */
  retryDelaysMs: [100, 200],
  threshold: 5,
  cooldownMs: 1000,
};

export const CONTENDERS = [
  'plain retries',
  'cockatiel',
  'nest-keel local',
  'nest-keel with Redis',
] as const;
export type Contender = (typeof CONTENDERS)[number];

/** What a client process is told before a run. */
export interface Plan {
  readonly contender: Contender;
  /** Whether the breaker goes around the retries, and not around each attempt. */
  readonly breakerOutside: boolean;
  readonly dependencyUrl: string;
  readonly redisUrl: string;
}

export const isOutage = (atMs: number): boolean =>
  atMs >= SCENARIO.outageFromMs && atMs < SCENARIO.outageUntilMs;
