import type { IncomingMessage, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import type { Cancellation } from 'nest-keel/context';
import { SavedContext } from '#internal';
import type { ErrorSettings } from '../errors/error-settings.js';
import { pathOf } from '../raw-message.js';

const STATE = Symbol.for('nest-keel.RequestState');
type RequestWithState = IncomingMessage & { [STATE]?: RequestState };

/** One HTTP request's id, signal and errors, with the async context that the request runs in. */
export class RequestState extends SavedContext {
  readonly startedAt = performance.now();
  readonly method: string;
  /** Read at the start, since routers rewrite the URL. */
  readonly path: string;
  /** The error behind a 4xx reply. It goes into the access line, and has no log line of its own. */
  refusal: unknown;
  /** The error last logged. A timeout reaches the filter twice: from the timer and the handler. */
  reportedError: unknown;
  /** Set by `RequestHook.gate`. `close` is called when the reply is sent or the connection is lost. */
  passage: { readonly isShed: boolean; close(): void } | undefined;

  constructor(
    request: RequestWithState,
    readonly response: ServerResponse,
    readonly requestId: string,
    readonly cancellation: Cancellation,
    readonly errorSettings: ErrorSettings,
  ) {
    super('nest-keel.request');
    this.method = request.method ?? '';
    this.path = pathOf(request.url);
    request[STATE] = this;
  }

  static of(request: RequestWithState): RequestState | undefined {
    return request[STATE];
  }
}
