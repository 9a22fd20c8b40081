import type { Cancellation } from 'nest-keel/context';
import { delay } from '#internal';
import { RateLimitedError } from '../../core/errors.js';
import type { PolicyCall, PolicyEnvironment, PolicyWork } from '../../core/policy.js';
import { trackWaiting } from '../../core/queue-tracking.js';
import { LocalRateLimit } from './local-rate-limit.js';
import type { RateLimitLink, RateLimitTurn } from './rate-limit-link.js';
import type { RateLimitOptions } from './rate-limit.options.js';

/**
 * A call starts a little after its turn, once the store's answer has arrived, so the local window
 * ends later than the fleet's. A call that holds a turn may wait this long for it, not to waste the turn.
 */
const LOCAL_LAG_MS = 500;

/**
 * A rate limit for the whole fleet. Each call takes a turn from the store, and then passes the local
 * limit too. That keeps the local window current, so it can take over when the store fails.
 */
export class FleetRateLimit extends LocalRateLimit {
  /** The calls that wait for the store's answer, or for the turn that it gave them. */
  private awaitingTurn = 0;

  constructor(
    options: RateLimitOptions & PolicyEnvironment,
    private readonly link: RateLimitLink,
  ) {
    super(options);
  }

  override get gauges(): Record<string, number> {
    return { queued: super.gauges.queued! + this.awaitingTurn };
  }

  protected override async run<T>(
    fn: PolicyWork<T>,
    call: PolicyCall,
    cancellation: Cancellation | undefined,
  ): Promise<T> {
    if (!this.link.isOnline) return super.run(fn, call, cancellation);
    const waitUntil = this.clock.now() + this.maxWaitMs;
    const stopWaiting = trackWaiting(this, cancellation);
    this.awaitingTurn++;
    const turn = await this.awaitTurn(cancellation);
    this.awaitingTurn--;
    // Reading `aborted` can fire an overdue deadline, which must find the call still waiting.
    const aborted = cancellation?.aborted;
    stopWaiting();

    if (aborted) return this.fail(cancellation.reason, cancellation);
    if (turn?.granted === false) {
      return this.refuse(new RateLimitedError(this.name, Math.ceil(turn.waitMs)));
    }
    const waitLeftMs = Math.max(0, waitUntil - this.clock.now());
    return this.admit(fn, call, cancellation, turn ? waitLeftMs + LOCAL_LAG_MS : waitLeftMs);
  }

  /** Resolves when the call's turn has come or was refused, the store has failed, or the call aborts. */
  private async awaitTurn(cancellation?: Cancellation): Promise<RateLimitTurn | undefined> {
    // A turn that comes with the deadline, or after it, would be lost to the whole fleet.
    const beforeDeadlineMs = Math.max(0, (cancellation?.remainingMs() ?? Infinity) - 1);
    const turn = await this.link.reserve(Math.min(this.maxWaitMs, beforeDeadlineMs), cancellation);
    if (turn?.granted && turn.waitMs > 0) await delay(turn.waitMs, this.clock, cancellation);
    return turn;
  }
}
