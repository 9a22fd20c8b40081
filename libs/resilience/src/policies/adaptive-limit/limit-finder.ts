// By Little's law, calls in flight = throughput × latency. With the latency of a call that meets no
// queue (the baseline), that product is how many calls the work can really serve at once.
//
// Latency alone cannot tell a queue from work that has become slower for good. So the baseline is
// never taken from an overloaded window. It is measured by a probe: the limit is cut until no queue
// can remain, and whatever latency is left is the new baseline.
import type { AdaptiveLimitSettings } from './adaptive-limit.options.js';
import { type CallEnd, CallWindow } from './call-window.js';

/** Under pressure the limit grows until latency reaches this. A little queue keeps the work busy. */
const aimMs = (baselineMs: number): number => 1.5 * baselineMs + 30;
/** Latency beyond this is a queue or a change. The constant keeps jitter from counting on fast work. */
const tooSlowMs = (baselineMs: number): number => 2 * baselineMs + 60;

/** A probe runs this share of the calls that the work seems able to serve at once. */
const PROBE_SHARE = 0.6;
/** A baseline that is too high makes no window look slow, so lasting pressure is probed this often. */
const WINDOWS_BETWEEN_PROBES = 40;
/** A baseline that was learnt at rest may hold a queue that grew slowly, so it is probed sooner. */
const WINDOWS_BEFORE_FIRST_PROBE = 3;
/** At rest the baseline is the mean of about this much time, so that a growing queue outruns it. */
const BASELINE_SPAN_MS = 30_000;
/** The pressure is over when the limit has not been reached for this long. */
const CALM_AFTER_MS = 5000;

/** Finds how many calls may run at once, from their latency and timeouts. It has no clock or timer. */
export class LimitFinder {
  /** The calls that hold a place. */
  running = 0;
  private current: number;
  /** The limit while there is no pressure. */
  private resting: number;
  private baselineMs: number | undefined;
  /** How much time at rest the baseline is the mean of. */
  private baselineSpanMs = 0;
  private window = new CallWindow();
  private lastPeak = 0;
  private countedUntil = 0;
  private pressedAt = -Infinity;
  /** How many calls must still end before latency reflects the last change of the limit. */
  private unsettled = 0;
  /** Set during a probe: the throughput before the cut. */
  private probedThroughput: number | undefined;
  private windowsUntilProbe = WINDOWS_BEFORE_FIRST_PROBE;
  /** The last window's rate, for as long as it has risen in every window since the start. */
  private warmUpRate: number | undefined = 0;

  constructor(private readonly bounds: Required<AdaptiveLimitSettings>) {
    this.current = this.resting = bounds.initialLimit;
  }

  get limit(): number {
    return this.current;
  }

  /** Whether a call that has run for `latencyMs` is far slower than calls have been. */
  isLate(latencyMs: number): boolean {
    return this.baselineMs !== undefined && latencyMs > tooSlowMs(this.baselineMs);
  }

  /** Takes a place for a new call, if there is one. */
  tryStart(now: number): boolean {
    // A quiet spell completes no window, so the first burst after it would meet the old limit.
    if (this.current < this.resting && this.isCalm(now)) this.rest();
    if (this.running >= this.current) {
      this.window.limitReached = true;
      this.pressedAt = now;
      return false;
    }
    this.countHeldTime(now);
    this.running++;
    return true;
  }

  /** Gives a place back. */
  release(now: number): void {
    this.countHeldTime(now);
    this.running--;
  }

  /** Learns from a call that has ended. Call it before `release`, which may come much later. */
  record(end: CallEnd, latencyMs: number, now: number): void {
    this.countHeldTime(now);
    if (this.unsettled > 0) return void this.unsettled--;
    const { window } = this;
    window.add(end, latencyMs, now);
    if (!window.isComplete && !this.showsSurge(window)) return;
    this.window = window.next();
    if (this.probedThroughput !== undefined) this.endProbe(window, this.probedThroughput);
    else if (!this.warmsUp(window)) this.decide(window, now);
    if (window.isTimingOut) this.pressedAt = now;
    this.lastPeak = window.peak;
  }

  /** The first cut does not wait for the window's end, since the queue grows meanwhile. */
  private showsSurge({ limitReached, hasEnoughCalls, meanMs }: CallWindow): boolean {
    const isUncut = this.current === this.resting && this.probedThroughput === undefined;
    return limitReached && hasEnoughCalls && isUncut && this.isLate(meanMs);
  }

  private countHeldTime(now: number): void {
    if (this.unsettled === 0) this.window.hold(this.running, now - this.countedUntil);
    this.countedUntil = now;
  }

  /** Calls that hang beyond the limit are pressure too, although none arrives or ends. */
  private isCalm(now: number): boolean {
    return now - this.pressedAt >= CALM_AFTER_MS && this.running < this.current;
  }

  /**
   * After a cold start the quick calls end first, so latency seems to rise as it does in a queue.
   * But the rate of answers rises with it, which behind a queue it cannot.
   */
  private warmsUp({ meanMs, rate, isTimingOut }: CallWindow): boolean {
    const isRising = rate > 1.25 * (this.warmUpRate ?? Infinity) && !isTimingOut;
    this.warmUpRate = isRising ? rate : undefined;
    if (isRising) this.baselineMs = meanMs;
    return isRising;
  }

  private decide(window: CallWindow, now: number): void {
    const { meanMs, throughput } = window;
    const baselineMs = (this.baselineMs ??= meanMs);
    if (window.isTimingOut) return this.startProbe(throughput, baselineMs);
    if (!window.limitReached) {
      if (this.isCalm(now)) this.learnAtRest(window, baselineMs);
      return;
    }
    if (this.isLate(meanMs)) return this.startProbe(throughput, baselineMs);
    const growth = Math.min(2, aimMs(baselineMs) / window.costMs);
    if (growth > 1.1) this.change(this.current * growth);
    else if (--this.windowsUntilProbe <= 0) this.startProbe(throughput, baselineMs);
  }

  private learnAtRest({ meanMs, peak, elapsedMs }: CallWindow, baselineMs: number): void {
    const isPilingUp = peak > 1.2 * this.lastPeak && meanMs > 1.25 * baselineMs;
    if (isPilingUp) return;
    this.baselineSpanMs = Math.min(this.baselineSpanMs + elapsedMs, BASELINE_SPAN_MS);
    const weight = Math.min(0.5, elapsedMs / this.baselineSpanMs);
    this.baselineMs = baselineMs + weight * (meanMs - baselineMs);
    // The limit stays ahead of traffic that grows, but never of a queue that does.
    if (meanMs > 1.25 * baselineMs) return;
    const wanted = Math.max(this.bounds.initialLimit, 2 * peak, (1 - weight) * this.current);
    this.resting = this.bounded(wanted);
    this.rest();
  }

  private rest(): void {
    this.current = this.resting;
    this.unsettled = 0;
    this.probedThroughput = undefined;
    this.windowsUntilProbe = WINDOWS_BEFORE_FIRST_PROBE;
  }

  private startProbe(throughput: number, baselineMs: number): void {
    this.probedThroughput = throughput;
    this.windowsUntilProbe = WINDOWS_BETWEEN_PROBES;
    this.change(PROBE_SHARE * Math.min(this.current, throughput * baselineMs));
  }

  private endProbe(window: CallWindow, throughputBefore: number): void {
    const { costMs } = window;
    const oldBaselineMs = this.baselineMs!;
    if (window.isTimingOut) return this.startProbe(window.throughput, oldBaselineMs);
    const throughput = Math.max(throughputBefore, window.throughput);
    this.baselineMs = costMs;
    // If latency fell with the limit, the old baseline held a queue, and the new one may still do so.
    if (costMs < 0.75 * oldBaselineMs && this.current > this.bounds.minLimit) {
      return this.startProbe(throughput, costMs);
    }
    this.probedThroughput = undefined;
    this.change(throughput * aimMs(costMs));
  }

  private change(limit: number): void {
    this.current = this.bounded(limit);
    this.unsettled = this.running;
  }

  private bounded(limit: number): number {
    return Math.round(Math.min(Math.max(limit, this.bounds.minLimit), this.bounds.maxLimit));
  }
}
