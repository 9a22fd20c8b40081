// A process that is short of CPU runs one request at a time, so no concurrency limit notices: its
// queue is in the kernel, where nothing can be refused and probes wait with everyone else. This
// guard moves that queue into the process by starting only a little work in each turn of the loop.
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers';
import { SavedContext } from '#internal';
import { type Waiter, WaitingLine } from './waiting-line.js';

/** The loop is saturated when it was busy for this share of the last `SAMPLE_MS` or more. */
const SATURATED = 0.9;
const SAMPLE_MS = 50;
/**
 * A turn admits about as many requests as the loop can start in this time, and at least one. In
 * shorter turns, requests are read and refused in smaller batches, at more CPU for each.
 */
const TURN_MS = 25;
const MAX_PER_TURN = 64;
/** As in CoDel, a line that empties within this time is a burst, and loses nobody. */
const BURST_MS = 500;
/** A longer line is judged by its pace, since every waiter holds a connection that is costly to accept. */
const LONG_LINE = 200;
/** The longest wait in a line that is no burst. */
const MAX_WAIT_MS = 100;
/**
 * So few waiters may be callers who each await an answer before they ask again. Their line cannot
 * grow, and a refused one comes straight back, so refusing them helps nobody.
 */
const FEW_WAITERS = 16;
/** The longest wait of those few, since a proxy may hide that its caller has left. */
const MAX_WAIT_OF_FEW_MS = 5000;
/** A line that shrinks to this share of its peak within `BURST_MS` is a backlog that is clearing. */
const CLEARING = 0.9;
/** Such a backlog is spared if its last waiter will start within this time. */
const MAX_BACKLOG_MS = 1000;
/**
 * After a sign of real overload, neither a few waiters nor a clearing backlog are spared for this
 * long. The signs are a caller who gives up waiting, and more than a few waiters that are no burst.
 */
const STRICT_FOR_MS = 30_000;
const MAX_QUEUED = 10_000;
/** Work pauses for arriving connections at most this long, so that a flood of them cannot stop it. */
const MAX_PAUSE_MS = 20;

/** A request that waits for the event loop. */
export interface LoopWaiter extends Waiter {
  proceed(): void;
  refuse(cause: 'event_loop'): void;
}

/** What the guard needs of the event loop. */
export interface EventLoop {
  now(): number;
  /** The total time for which the loop has had nothing to do. */
  idleMs(): number;
  /** Calls `callback` after the loop has next polled for I/O. */
  nextTurn(callback: () => void): void;
}

function nodeEventLoop(): EventLoop {
  // A turn serves many requests, so it must not inherit the context of the one that caused it.
  const context = new SavedContext('nest-keel.overload');
  return {
    now: () => performance.now(),
    idleMs: () => performance.eventLoopUtilization().idle,
    nextTurn: (callback) => void context.runInAsyncScope(setImmediate, undefined, callback),
  };
}

/** Queues requests while the event loop is saturated, and admits them turn by turn. */
export class EventLoopGuard {
  private readonly line = new WaitingLine<LoopWaiter>((waiter) => waiter.refuse('event_loop'));
  private sample: { at: number; idleMs: number; isSaturated: boolean };
  private isTurning = false;
  private lastTurnAt = 0;
  private lastWorkAt = 0;
  private lastAdmitted = 0;
  private perTurn = 1;
  private standingMs = 0;
  private admittedWhileStanding = 0;
  private peakWhileStanding = 0;
  private strictUntil = -Infinity;
  private isOverloaded = false;
  private hasAccepted = false;

  constructor(private readonly loop = nodeEventLoop()) {
    this.sample = { at: loop.now(), idleMs: loop.idleMs(), isSaturated: false };
  }

  get queued(): number {
    return this.line.size;
  }

  /** Whether a request that arrives now must go through `hold`. */
  mustWait(now: number): boolean {
    const elapsedMs = now - this.sample.at;
    if (elapsedMs >= SAMPLE_MS) {
      const idleMs = this.loop.idleMs();
      const isSaturated = 1 - (idleMs - this.sample.idleMs) / elapsedMs >= SATURATED;
      this.sample = { at: now, idleMs, isSaturated };
    }
    return this.sample.isSaturated || this.line.size > 0;
  }

  hold(waiter: LoopWaiter, now: number): void {
    this.line.join(waiter, now, MAX_QUEUED);
    if (this.isTurning) return;
    this.isTurning = true;
    this.lastTurnAt = this.lastWorkAt = now;
    this.resetLine();
    this.loop.nextTurn(this.turn);
  }

  /** Call this when the server has accepted a connection. */
  noteConnection(): void {
    this.hasAccepted = true;
  }

  /** Call this when a caller has given up on a request that had waited since `since`. */
  noteGaveUp(since: number): void {
    const now = this.loop.now();
    // No refusal would have reached a caller who left sooner.
    if (now - since > MAX_WAIT_MS) this.strictUntil = now + STRICT_FOR_MS;
  }

  private readonly turn = (): void => {
    const now = this.loop.now();
    this.learnFromTurn(now - this.lastTurnAt);
    this.lastTurnAt = now;
    this.isTurning = this.line.size > 0;
    if (!this.isTurning) return;
    this.loop.nextTurn(this.turn);

    this.refuseExcess(now);
    // Node accepts one connection per turn. If every turn did work, a new caller or a probe would
    // wait one request's CPU time for each connection ahead of it.
    const pauses = this.hasAccepted && now - this.lastWorkAt < MAX_PAUSE_MS;
    this.hasAccepted = false;
    if (!pauses) this.admit();
  };

  private refuseExcess(now: number): void {
    this.peakWhileStanding = Math.max(this.peakWhileStanding, this.line.size);
    if (!this.isOverloaded && now >= this.strictUntil && this.isClearing()) this.resetLine();
    this.isOverloaded ||= this.outlastsBurst();
    if (!this.isOverloaded) return;
    if (this.line.size > FEW_WAITERS) this.strictUntil = now + STRICT_FOR_MS;
    this.line.expire(now - (now < this.strictUntil ? MAX_WAIT_MS : MAX_WAIT_OF_FEW_MS));
  }

  private learnFromTurn(turnMs: number): void {
    // One long stall, such as a garbage collection, does not make a burst an overload.
    this.standingMs += Math.min(turnMs, MAX_WAIT_MS);
    if (this.lastAdmitted === 0) return;
    const fitting = Math.floor((this.lastAdmitted * TURN_MS) / turnMs);
    this.perTurn = Math.max(1, Math.min(fitting, 2 * this.perTurn, MAX_PER_TURN));
    this.lastAdmitted = 0;
    this.lastWorkAt = this.lastTurnAt + turnMs;
  }

  private admit(): void {
    while (this.lastAdmitted < this.perTurn && this.line.size > 0) {
      this.lastAdmitted++;
      this.line.take()?.proceed();
    }
    this.admittedWhileStanding += this.lastAdmitted;
    if (this.line.size === 0) this.resetLine();
  }

  private isClearing(): boolean {
    if (this.standingMs < BURST_MS) return false;
    return this.line.size <= CLEARING * this.peakWhileStanding && this.backlogMs < MAX_BACKLOG_MS;
  }

  private outlastsBurst(): boolean {
    const { standingMs, line } = this;
    if (standingMs >= BURST_MS) return true;
    if (line.size < LONG_LINE || standingMs <= MAX_WAIT_MS) return false;
    return this.backlogMs >= BURST_MS;
  }

  /** How long it will take to start all who wait, at the pace so far. */
  private get backlogMs(): number {
    return (this.line.size * this.standingMs) / this.admittedWhileStanding;
  }

  private resetLine(): void {
    this.standingMs = this.admittedWhileStanding = this.peakWhileStanding = 0;
    this.isOverloaded = false;
  }
}
