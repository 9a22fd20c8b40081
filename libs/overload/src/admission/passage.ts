import type { IncomingMessage, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import { isCallerDeadlineDue } from 'nest-keel/context';
import type { RequestState } from 'nest-keel/http-server';
import type { RequestPriority } from '../overload.options.js';
import type { LoopWaiter } from './event-loop-guard.js';
import type { RouteLimit } from './route-limit.js';

/** Which of the two checks refused a request. */
export type RefusalCause = 'route_limit' | 'event_loop';

/** What a `Passage` needs of the gate. */
export interface PassageHost {
  priorityOf(request: IncomingMessage): RequestPriority;
  refuse(state: RequestState, route: RouteLimit, cause: RefusalCause): void;
  /** The caller left, or its deadline passed, while the request waited. */
  gaveUp(state: RequestState): void;
}

type CallEnd = Parameters<RouteLimit['finder']['record']>[0];

/** One request's way through the gate. It holds a place from its admission until its answer begins. */
export class Passage implements LoopWaiter {
  leaveLine: (() => void) | undefined;
  /** True for as long as the application has not seen the request. */
  isShed = true;
  private isClosed = false;
  private isRefused = false;
  private rank: RequestPriority | undefined;
  private placeTakenAt: number | undefined;

  constructor(
    private readonly host: PassageHost,
    private readonly route: RouteLimit,
    private readonly request: IncomingMessage,
    private readonly state: RequestState,
    private readonly next: () => void,
  ) {
    state.passage = this;
    // A pipelined response that still waits for the socket gets no `close` event if that is lost.
    if (state.response.socket === null) request.once('close', () => this.closeIfGone());
  }

  /** Asked for only when the request has to wait, so that it costs nothing at rest. */
  get priority(): RequestPriority {
    return (this.rank ??= this.host.priorityOf(this.request));
  }

  /** Goes on from the event loop's guard to the route's limit. */
  proceed(): void {
    if (this.isGone) return;
    this.state.runInAsyncScope(() => this.route.enter(this, performance.now()));
  }

  refuse(cause: RefusalCause): void {
    if (this.isGone) return;
    this.isRefused = true;
    this.state.runInAsyncScope(() => this.host.refuse(this.state, this.route, cause));
  }

  takePlace(now: number): void {
    this.placeTakenAt = now;
  }

  /** Hands the request to the application. Node calls `writeHead` for every reply, implicit or not. */
  start(): void {
    const { response } = this.state;
    const { writeHead } = response as { writeHead: (...args: unknown[]) => ServerResponse };
    // V8 puts a function that is assigned straight to a property in the old generation, from where it
    // would keep the whole request alive. Hence the variable.
    const writeHeadAndLeave = (...args: unknown[]): ServerResponse => {
      const result = writeHead.apply(response, args);
      this.endCall(true);
      return result;
    };
    response.writeHead = writeHeadAndLeave;
    this.isShed = false;
    this.next();
  }

  startAfterWait(): void {
    if (this.isGone) this.close();
    else this.state.runInAsyncScope(() => this.start());
  }

  close(): void {
    if (this.isShed && !this.isRefused) this.host.gaveUp(this.state);
    this.isClosed = true;
    this.leaveLine?.();
    this.endCall(false);
  }

  private closeIfGone(): void {
    if (this.isGone) this.close();
  }

  /** Whether the caller has left, or the request's deadline has already answered it. */
  private get isGone(): boolean {
    // Node ends its side of the socket as soon as the caller has, a turn before the `close` event.
    return (
      this.isClosed ||
      this.request.socket.writableEnded ||
      this.request.socket.destroyed ||
      this.state.response.headersSent
    );
  }

  private endCall(isAnswered: boolean): void {
    if (this.placeTakenAt === undefined) return;
    const now = performance.now();
    const latencyMs = now - this.placeTakenAt;
    this.placeTakenAt = undefined;
    const end = this.judge(isAnswered, latencyMs);
    this.route.finder.record(end, latencyMs, now);
    if (!isAnswered && end === 'timedOut') this.releaseAfterWork(latencyMs);
    else this.route.release(now);
  }

  /**
   * The work for a caller who gave up is probably still in a queue, which a free place would only
   * lengthen. But a handler that was cancelled, or that hangs, never replies: hence `atMostMs`.
   */
  private releaseAfterWork(atMostMs: number): void {
    const { response } = this.state;
    const end = response.end.bind(response) as (...args: unknown[]) => ServerResponse;
    let isReleased = false;
    const release = (): void => {
      if (!isReleased) this.route.release(performance.now());
      isReleased = true;
      clearTimeout(timer);
    };
    const timer = setTimeout(release, atMostMs).unref();
    response.end = (...args: unknown[]) => (release(), end(...args));
  }

  private judge(isAnswered: boolean, latencyMs: number): CallEnd {
    const { response, cancellation } = this.state;
    if (isAnswered && response.statusCode < 500) return 'answered';
    if (this.isShed || isCallerDeadlineDue(cancellation)) return 'ignored';
    // A caller who leaves early is impatient, and one who never sent its body is slow itself.
    if (!isAnswered) {
      return this.request.complete && this.route.finder.isLate(latencyMs) ? 'timedOut' : 'ignored';
    }
    return response.statusCode === 504 ? 'timedOut' : 'answered';
  }
}
