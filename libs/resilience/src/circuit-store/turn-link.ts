import type { Cancellation, Clock } from 'nest-keel/context';
import { Queue } from '#internal';
import type {
  RateLimitLink,
  RateLimitTurn,
  SharedRateLimit,
} from '../policies/rate-limit/rate-limit-link.js';
import { ANSWER_TIMEOUT_MS, FIRST_ANSWER_TIMEOUT_MS } from './guarded-store.js';
import type { LinkOwner } from './link/store-link.js';

/** Without a bound, a burst of calls could make the store so slow that it counts as down. */
const MAX_IN_FLIGHT = 32;
/** No turn comes this soon, so asking for one tests the store and reserves nothing. */
const NO_TURN_MS = -1;

interface TurnRequest {
  /** The latest time at which the call may start. */
  readonly latestStart: number;
  answer(turn: RateLimitTurn | undefined): void;
}

/** Gets the turns of one shared rate limit from the store, and keeps track of whether that works. */
export class TurnLink implements RateLimitLink {
  private readonly clock: Clock;
  private status: 'unlinked' | 'online' | 'offline' = 'unlinked';
  private readonly unsent = new Queue<TurnRequest>();
  private inFlight = 0;
  /**
   * When the fleet's next free turn comes, as of the last refusal. The store answered at some time
   * between the request and the reply, hence a range. Turns are never given back, so it holds.
   */
  private nextFreeTurn = { earliest: -Infinity, latest: -Infinity };

  constructor(
    private readonly owner: Pick<LinkOwner, 'store' | 'clock' | 'inBackground'>,
    private readonly limit: SharedRateLimit,
  ) {
    this.clock = owner.clock;
  }

  get isOnline(): boolean {
    return this.status === 'online';
  }

  /** Resolves once the store has answered, or has failed to. */
  async join(): Promise<void> {
    this.status = 'online';
    await this.ask(NO_TURN_MS, FIRST_ANSWER_TIMEOUT_MS);
  }

  leave(): void {
    this.status = 'unlinked';
  }

  /** Called at intervals, so that no call has to wait to find out whether the store is back. */
  poll(): void {
    if (this.status === 'offline') void this.ask(NO_TURN_MS, ANSWER_TIMEOUT_MS);
  }

  reserve(maxWaitMs: number, cancellation?: Cancellation): Promise<RateLimitTurn | undefined> {
    return new Promise((resolve) => {
      let stopListening: (() => void) | undefined = undefined;
      const answer = (turn: RateLimitTurn | undefined): void => {
        this.unsent.remove(entry);
        stopListening?.();
        resolve(turn);
      };
      const entry = this.unsent.push({ latestStart: this.clock.now() + maxWaitMs, answer });
      stopListening = cancellation?.onAbort(() => answer(undefined));
      this.sendNext();
    });
  }

  private sendNext(): void {
    while (this.unsent.first && this.inFlight < MAX_IN_FLIGHT) {
      const request = this.unsent.remove(this.unsent.first);
      const now = this.clock.now();
      const maxWaitMs = Math.max(0, request.latestStart - now);
      if (!this.isOnline) {
        request.answer(undefined);
      } else if (this.nextFreeTurn.earliest > now + maxWaitMs) {
        request.answer({ granted: false, waitMs: this.nextFreeTurn.latest - now });
      } else {
        void this.send(request, maxWaitMs);
      }
    }
  }

  private async send(request: TurnRequest, maxWaitMs: number): Promise<void> {
    this.inFlight++;
    request.answer(await this.ask(maxWaitMs, ANSWER_TIMEOUT_MS));
    this.inFlight--;
    this.sendNext();
  }

  private async ask(maxWaitMs: number, timeoutMs: number): Promise<RateLimitTurn | undefined> {
    const askedAt = this.clock.now();
    const { owner, limit } = this;
    const turn = await owner.inBackground(() =>
      owner.store.reserveTurn(limit, maxWaitMs, timeoutMs),
    );
    if (this.status !== 'unlinked') this.status = turn ? 'online' : 'offline';
    if (turn?.granted === false) {
      const { waitMs } = turn;
      this.nextFreeTurn = { earliest: askedAt + waitMs, latest: this.clock.now() + waitMs };
    }
    return turn;
  }
}
