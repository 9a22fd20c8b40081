import { adaptiveLimit } from './adaptive-limit.policy.js';

/**
 * A manual clock for simulations. `ManualClock` waits for a turn of the event loop after each timer
 * and searches all of them for the next, which is too slow for a hundred thousand calls.
 */
class SimulationClock {
  private time = 0;
  /** By the millisecond in which they are due. */
  private readonly due = new Map<number, Set<() => void>>();

  now = () => this.time;
  wallTime = this.now;

  setTimer(callback: () => void, delayMs: number) {
    const at = this.time + Math.max(1, Math.round(delayMs));
    const timers = this.due.get(at) ?? new Set();
    this.due.set(at, timers.add(callback));
    return { cancel: () => void timers.delete(callback), unref() {} };
  }

  async tick() {
    this.due.get(++this.time)?.forEach((callback) => callback());
    this.due.delete(this.time);
    for (let step = 0; step < 6; step++) await Promise.resolve();
  }
}

/** Random arrivals at a pool of `size` places, through an adaptive limit. Change the fields between runs. */
export class Simulation {
  readonly clock = new SimulationClock();
  readonly policy;
  size = Infinity;
  serviceMs = () => 35;
  /** The share of calls that are answered in 1 ms without the pool, as from a cache. */
  hitRate = 0;
  private busy = 0;
  private readonly backlog: (() => void)[] = [];
  private tally = { latencies: [] as number[], refused: 0 };

  constructor(
    private seed: number,
    options = {},
  ) {
    this.policy = adaptiveLimit({ ...options, clock: this.clock });
  }

  random() {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    const mixed = Math.imul(this.seed ^ (this.seed >>> 15), 0x2c1b3c6d);
    return ((mixed ^ (mixed >>> 13)) >>> 0) / 2 ** 32;
  }

  /** Offers `perSecond` calls for `seconds`, and describes the calls that ended in that time. */
  async run(perSecond: number, seconds: number) {
    const tally = (this.tally = { latencies: [] as number[], refused: 0 });
    const gap = () => (-Math.log(1 - this.random()) * 1000) / perSecond;
    let nextAt = this.clock.now() + gap();
    for (let ms = 0; ms < seconds * 1000; ms++) {
      for (; nextAt <= this.clock.now(); nextAt += gap()) this.call();
      await this.clock.tick();
    }
    const latencies = tally.latencies.sort((a, b) => a - b);
    return {
      usefulPerSecond: latencies.filter((ms) => ms <= 1000).length / seconds,
      refusedShare: tally.refused / (tally.refused + latencies.length),
      p99: latencies[Math.floor(latencies.length * 0.99)],
      limit: this.policy.limit,
    };
  }

  private call() {
    const startedAt = this.clock.now();
    this.policy
      .execute(() => new Promise<void>((resolve) => this.serve(resolve)))
      .then(
        () => this.tally.latencies.push(this.clock.now() - startedAt),
        () => this.tally.refused++,
      );
  }

  private serve(resolve: () => void) {
    if (this.random() < this.hitRate) return void this.clock.setTimer(resolve, 1);
    this.backlog.push(resolve);
    this.drain();
  }

  private drain() {
    while (this.busy < this.size && this.backlog.length > 0) {
      const resolve = this.backlog.shift()!;
      this.busy++;
      this.clock.setTimer(() => {
        this.busy--;
        resolve();
        this.drain();
      }, this.serviceMs());
    }
  }
}
