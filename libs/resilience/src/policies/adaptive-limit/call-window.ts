/** Fewer calls than this say too little about latency. */
const MIN_CALLS = 16;
const MIN_SPAN_MS = 100;
const MAX_SPAN_MS = 3000;

/** How a call ended. An `ignored` call says nothing about the work, as when its caller cancelled it. */
export type CallEnd = 'answered' | 'timedOut' | 'ignored';

/** The calls that ended in one stretch of time. `LimitFinder` makes one decision for each window. */
export class CallWindow {
  /** Whether a call found every place taken. */
  limitReached = false;
  /** The most calls that ran at once. */
  peak = 0;
  private calls = 0;
  private timeouts = 0;
  private totalMs = 0;
  private slowestMs = 0;
  /** The time for which places were held, by calls that have ended and by those that have not. */
  private heldMs = 0;
  private firstEndAt = 0;
  private lastEndAt = 0;

  constructor(private readonly spanMs = MIN_SPAN_MS) {}

  get elapsedMs(): number {
    return this.lastEndAt - this.firstEndAt;
  }

  get hasEnoughCalls(): boolean {
    return this.calls >= MIN_CALLS;
  }

  get isComplete(): boolean {
    return this.hasEnoughCalls && this.elapsedMs >= this.spanMs;
  }

  /** The mean latency of the calls that ended. */
  get meanMs(): number {
    return this.totalMs / this.calls;
  }

  /** Like `meanMs`, but it also rises when slow calls pile up and only quick ones end. */
  get costMs(): number {
    return Math.max(this.totalMs, this.heldMs, 1) / this.calls;
  }

  /** The calls that ended per millisecond. */
  get rate(): number {
    return this.calls / this.elapsedMs;
  }

  /** The answers per millisecond at the peak. Unlike `rate`, the gaps between bursts do not lower it. */
  get throughput(): number {
    return ((1 - this.timeouts / this.calls) * this.peak) / this.costMs;
  }

  /** A few timeouts occur at any load, and they raise `meanMs` anyway. */
  get isTimingOut(): boolean {
    return this.timeouts > this.calls / 3;
  }

  hold(places: number, forMs: number): void {
    this.heldMs += places * forMs;
    if (places > this.peak) this.peak = places;
  }

  add(end: CallEnd, latencyMs: number, now: number): void {
    if (end === 'ignored') return void (this.heldMs -= latencyMs);
    if (this.calls++ === 0) this.firstEndAt = now;
    if (end === 'timedOut') this.timeouts++;
    this.totalMs += latencyMs;
    if (latencyMs > this.slowestMs) this.slowestMs = latencyMs;
    this.lastEndAt = now;
  }

  /** The window after this one. It lasts as long as the slowest call did, so as to hold such calls too. */
  next(): CallWindow {
    const longest = Math.max(MAX_SPAN_MS, this.meanMs);
    return new CallWindow(Math.min(Math.max(this.slowestMs, MIN_SPAN_MS), longest));
  }
}
