import { isAppError } from 'nest-keel/errors';
import { Cancellation } from '../cancellation.js';
import { type Clock, systemClock } from '../clock.js';

const IS_DUE = Symbol.for('nest-keel.CallerDeadline');

// A service that was passed the deadline, or an SDK that was given `remainingMs()`, fails a little
// before the deadline passes here: timers are coarse, and some keep a margin for their reply. So
// the last tenth of the caller's time, within these bounds, is treated as the deadline itself.
const MIN_MARGIN_MS = 10;
const MAX_MARGIN_MS = 100;

/** The cancellation of a request whose deadline was chosen by its caller and not by this service. */
export class CallerDeadline extends Cancellation {
  /** Kept apart from the base class's deadline, which is cleared when the reply begins. */
  private readonly dueAt: number;
  private readonly marginMs: number;

  constructor(
    timeoutMs: number,
    private readonly dueClock: Clock = systemClock,
  ) {
    super({ timeoutMs, clock: dueClock });
    this.dueAt = dueClock.now() + timeoutMs;
    this.marginMs = Math.min(MAX_MARGIN_MS, Math.max(MIN_MARGIN_MS, timeoutMs / 10));
  }

  /** `inner` is this cancellation, or one nested in it. */
  [IS_DUE](inner: Cancellation): boolean {
    if (!inner.aborted) return Math.abs(this.dueAt - this.dueClock.now()) <= this.marginMs;
    const { reason } = inner;
    return reason === this.reason && isAppError(reason) && reason.code === 'DEADLINE_EXCEEDED';
  }
}

/**
 * Whether a call under `cancellation` that fails now has run into a deadline that the service's
 * caller chose. Such a failure says nothing about the dependency, so a breaker or a limit must not
 * count it. This goes by the time and not by the error, which can have any shape: the abort's
 * reason, an SDK's own error, or a 504 from the service that was passed the deadline.
 */
export function isCallerDeadlineDue(cancellation: Cancellation | undefined): boolean {
  for (let link = cancellation; link; link = link.parent) {
    if (IS_DUE in link) return (link as CallerDeadline)[IS_DUE](cancellation!);
  }
  return false;
}
