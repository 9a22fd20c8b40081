import type { IncomingMessage, ServerResponse } from 'node:http';
import { performance } from 'node:perf_hooks';
import type { Cancellation } from 'nest-keel/context';
import { SavedContext } from '#internal';
import type { ErrorSettings } from '../errors/error-settings.js';
import { pathOf } from '../raw-message.js';

const EXCHANGE = Symbol.for('nest-keel.Exchange');
type Carrier = IncomingMessage & { [EXCHANGE]?: Exchange };

/** What is known of one request while it is served. It holds the async context it was made in. */
export class Exchange extends SavedContext {
  readonly startedAt = performance.now();
  readonly method: string;
  /** Read at the start, since routers rewrite the URL. */
  readonly path: string;
  /** An error that was answered as the caller's own fault, and so has no log line to itself. */
  refusal: unknown;
  /** The error last logged, since a timeout reaches the filter from its timer and its handler. */
  logged: unknown;

  constructor(
    request: Carrier,
    readonly response: ServerResponse,
    readonly requestId: string,
    readonly cancellation: Cancellation,
    readonly errorSettings: ErrorSettings,
  ) {
    super('nest-keel.request');
    this.method = request.method ?? '';
    this.path = pathOf(request.url);
    request[EXCHANGE] = this;
  }

  static of(request: Carrier): Exchange | undefined {
    return request[EXCHANGE];
  }
}
