import {
  type Cancellation,
  currentCancellation,
  markDoNotRetry,
  runWithCancellation,
} from 'nest-keel/context';
import { isAppError } from 'nest-keel/errors';
import { TimeoutError } from 'nest-keel/resilience';
import { parseRetryAfter } from '#internal';
import { CallErrors } from './call-errors.js';
import { type ClientPolicies, unrepeatable } from './client-policies.js';
import type { Transfer } from '../transport/transfer.js';
import type { ClientSettings } from '../http-client.options.js';
import { Reply } from '../reply/http-response.js';
import { isRepeatable, type OutgoingRequest, withDeadline } from '../request/outgoing-request.js';
import { redirectOf } from '../request/redirect.js';
import { OneShotBody } from '../request/request-body.js';
import { hasIdempotencyKey } from '../request/request-headers.js';
import type { Transport } from '../transport/transport.js';

/** What the calls of one client share. */
export interface ClientParts {
  readonly settings: ClientSettings;
  readonly policies: ClientPolicies;
  readonly transport: Transport;
}

/** How far one attempt has come. */
interface Attempt {
  /** The request that is on the wire, which after a redirect is not the first. */
  transfer?: Transfer;
  /** Whether a redirect was followed, which proves that the first request arrived. */
  redirected?: boolean;
  reply?: Reply;
  /** The policies see an error status as this error. */
  statusError?: Error;
  /** What the retry sees in place of `statusError` for a 409 that is to be waited out. */
  stillRunning?: Error;
  /** What the retry got from this attempt. */
  outcome?: Promise<Reply>;
}

/** One request, from its first attempt to the reply that its caller gets. */
export class Call {
  private readonly errors: CallErrors;
  /** The latest attempt. */
  private last: Attempt | undefined;
  /** Set by `releaseIfRetried`. */
  private release: NodeJS.Immediate | undefined;

  /** A `streamed` call leaves the body to its caller; any other reads it within the attempt. */
  constructor(
    private readonly client: ClientParts,
    private readonly request: OutgoingRequest,
    private readonly cancellation: Cancellation,
    private readonly streamed: boolean,
  ) {
    this.errors = new CallErrors(client.settings.name, request.method, request.url.origin);
  }

  /** Calls `onEnd` once nothing more can arrive, which for a streamed body is after the return. */
  async run(onEnd: () => void): Promise<Reply> {
    const { cancellation, request, streamed } = this;
    const { breaker } = this.client.policies;
    try {
      await runWithCancellation(cancellation, () =>
        breaker
          ? breaker.execute(() => this.attemptWithRetries(), { args: [request.url.origin] })
          : this.attemptWithRetries(),
      );
    } catch (error) {
      // `HttpClient.request` returns a reply with an error status, and does not throw it.
      if (!streamed || !this.last?.statusError || error !== this.last.statusError) {
        this.last?.reply?.discard();
        if (request.body instanceof OneShotBody) request.body.destroy();
        onEnd();
        throw error;
      }
    } finally {
      clearImmediate(this.release);
    }
    const { transfer, reply } = this.last!;
    if (streamed) transfer!.follow(cancellation, onEnd);
    else onEnd();
    return reply!;
  }

  private attemptWithRetries(): Promise<Reply> {
    const { retry } = this.client.policies;
    if (!retry) return this.attempt();
    const outcome = retry.execute(() => this.attempt());
    if (!hasIdempotencyKey(this.request.headers)) return outcome;
    // The breaker and the caller get the 409 itself, which is no failure of the upstream.
    return outcome.catch((error: unknown) => {
      throw this.last?.stillRunning && error === this.last.stillRunning
        ? this.last.statusError
        : error;
    });
  }

  private attempt(): Promise<Reply> {
    // `ResilienceModule`'s `policies` can replace the `attemptsByError` that stops the retry of an
    // unsafe request. The retry then gets the same outcome again, and nothing is sent.
    if (this.last && !this.mayRepeat(this.last)) return this.last.outcome!;
    this.last?.reply?.discard();
    const attempt: Attempt = (this.last = {});
    return (attempt.outcome = this.client.policies.timeout
      .execute(() => this.send(attempt))
      .catch((thrown) => {
        if (this.cancellation.aborted) throw this.cancellation.reason;
        if (this.streamed && attempt.statusError) this.releaseIfRetried(attempt);
        throw this.markIfUnrepeatable(this.toCallError(thrown, attempt), attempt);
      }));
  }

  /**
   * Discards an error reply if a retry follows, so that it holds no connection during the backoff.
   * A retry that gives up does so in this turn of the event loop, and `run` then clears the immediate.
   */
  private releaseIfRetried(attempt: Attempt): void {
    if (!this.mayRepeat(attempt)) return;
    clearImmediate(this.release);
    this.release = setImmediate(() => attempt.reply?.discard());
  }

  /** Sends the request and follows its redirects, inside the attempt's timeout. */
  private async send(attempt: Attempt): Promise<Reply> {
    const { settings, transport } = this.client;
    const timed = currentCancellation()!;
    const unwatch = timed.onAbort((reason) => attempt.transfer?.abort(reason));
    try {
      for (let { request } = this, redirects = 0; ; redirects++) {
        if (settings.sendDeadline) request = withDeadline(request, timed.remainingMs());
        if (timed.aborted) throw timed.reason;
        const transfer = (attempt.transfer = transport.send(request, this.streamed));
        // An interceptor runs inside `send`, and may have cancelled the call.
        if (timed.aborted) transfer.abort(timed.reason);
        await transfer.replied;
        const reply = new Reply(transfer, this.errors, settings);
        const next = redirectOf(request, reply.status, reply.headers.location);
        if (next && redirects < settings.maxRedirects) {
          reply.discard();
          attempt.redirected = true;
          request = next;
          continue;
        }
        attempt.reply = reply;
        if (reply.status >= 400) throw await this.failWithStatus(attempt, reply);
        if (!this.streamed && reply.ok && reply.textIfArrived() === undefined) {
          await reply.buffer().catch(rethrowIfTransient);
        }
        return this.markIfUnrepeatable(reply, attempt);
      }
    } finally {
      unwatch();
    }
  }

  /** Gives the error that the policies see for a reply with a status from 400 up. */
  private async failWithStatus(attempt: Attempt, reply: Reply): Promise<Error> {
    const { settings, policies } = this.client;
    const now = settings.clock.wallTime();
    const error = this.errors.ofStatus(reply.status, {
      retryAfterMs: parseRetryAfter(reply.headers['retry-after'], now),
      upstreamBody: this.streamed ? undefined : await reply.excerpt(),
    });
    if (reply.forbidsRetry) markDoNotRetry(error);
    attempt.statusError = error;
    const asksToWait = reply.status === 409 && error.retryAfterMs !== undefined;
    if (!asksToWait || !policies.retry || !hasIdempotencyKey(this.request.headers)) return error;
    return (attempt.stillRunning = this.errors.stillRunning(error));
  }

  private toCallError(thrown: unknown, { reply }: Attempt): Error {
    const { errors, request } = this;
    if (thrown instanceof TimeoutError) {
      return errors.timedOut(thrown.timeoutMs, { cause: thrown, upstreamStatus: reply?.status });
    }
    const failure = request.body instanceof OneShotBody ? request.body.failure : undefined;
    if (failure) return errors.make('INVALID_ARGUMENT', 'could not read its own body', failure);
    return errors.ofTransport(thrown);
  }

  private mayRepeat({ transfer, redirected, reply }: Attempt): boolean {
    const sent = Boolean(redirected ?? transfer?.sent);
    return !reply?.forbidsRetry && isRepeatable(this.request, sent);
  }

  private markIfUnrepeatable<Outcome extends object>(outcome: Outcome, attempt: Attempt): Outcome {
    if (!this.mayRepeat(attempt)) unrepeatable.add(outcome);
    return outcome;
  }
}

/**
 * A body that is too large or corrupt (`INTERNAL`) comes from a live upstream, and a retry would get
 * the same. So the policies do not see that error; `HttpClient.json` gets it when it reads the reply.
 */
function rethrowIfTransient(error: unknown): void {
  if (!isAppError(error) || error.code !== 'INTERNAL') throw error;
}
