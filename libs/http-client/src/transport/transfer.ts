import { Readable } from 'node:stream';
import type { Cancellation } from 'nest-keel/context';
import { type Dispatcher, errors } from 'undici';

/** A reply's headers, by lower-case name. A repeated header is an array. */
export type ReplyHeaders = Record<string, string | string[] | undefined>;

/** How much of a body is taken in before its reader has to catch up. */
const BUFFER_BYTES = 64 * 1024;

/**
 * One request on the wire and its reply. undici calls the `on…` methods, in this order.
 *
 * It stands in for `dispatcher.request()`, which does not say whether the request has left, and makes
 * a stream for every body. Most bodies arrive with their headers, and `takeWholeBody` gives those.
 */
export class Transfer implements Dispatcher.DispatchHandler {
  /** Resolves when `status` and `headers` are set, and rejects if there will be no reply. */
  readonly replied: Promise<void>;
  status = 0;
  headers!: ReplyHeaders;
  /** Whether any byte of the request may have left. */
  sent = false;
  /** Whether `abort` was called, as opposed to a failure of the connection. */
  aborted = false;
  /** The reason given to `abort`, or the connection's error. */
  failure: unknown;

  private state: 'running' | 'complete' | 'failed' = 'running';
  private controller: Dispatcher.DispatchController | undefined;
  private abortController: AbortController | undefined;
  /** The body so far, until `stream` takes it over. */
  private chunks: Buffer[] = [];
  private bufferedBytes = 0;
  private readable: Readable | undefined;
  private onFinish: (() => void) | undefined;
  private resolve!: () => void;
  private reject!: (error: unknown) => void;

  constructor(private readonly method: string) {
    this.replied = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  /** Follows `abort`. It is made on first use, because only a user's interceptors read it. */
  get signal(): AbortSignal {
    return (this.abortController ??= new AbortController()).signal;
  }

  /** False where HTTP allows no body. `Content-Length` then describes the resource, and not this reply. */
  get hasBody(): boolean {
    return this.method !== 'HEAD' && this.status !== 204 && this.status !== 304;
  }

  /** The body as it was sent. Destroying the stream hangs up on the rest. */
  get stream(): Readable {
    if (this.readable) return this.readable;
    const readable = new Readable({
      highWaterMark: BUFFER_BYTES,
      read: () => void (this.state === 'running' && this.controller?.resume()),
      destroy: (error, done) => {
        if (this.state === 'running') this.hangUp(error ?? new Error('The body was discarded'));
        done(error);
      },
    });
    // A reader that comes later finds the error in `errored`. Until then it must not be uncaught.
    this.readable = readable.on('error', () => {});
    for (const chunk of this.chunks.splice(0)) readable.push(chunk);
    if (this.state === 'complete') readable.push(null);
    if (this.state === 'failed') readable.destroy(this.failure as Error);
    return readable;
  }

  /** The body, if all of it is in, `stream` is unused and it has at most `maxBytes`. */
  takeWholeBody(maxBytes: number): Buffer | undefined {
    if (this.state !== 'complete' || this.readable || this.bufferedBytes > maxBytes)
      return undefined;
    const chunks = this.chunks.splice(0);
    return chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
  }

  abort(reason: unknown): void {
    this.aborted = true;
    this.hangUp(reason);
    this.abortController?.abort(reason);
  }

  /** Lets `cancellation` abort the body until its last byte is in, read or not. Then calls `onEnd`. */
  follow(cancellation: Cancellation, onEnd: () => void): void {
    if (this.state !== 'running') return onEnd();
    const stopListening = cancellation.onAbort((reason) => this.abort(reason));
    if (this.aborted) return onEnd();
    // V8 allocates a function that is assigned straight to a property in the old generation,
    // from where it would keep the whole call alive until the next full collection.
    const onFinish = (): void => {
      stopListening();
      onEnd();
    };
    this.onFinish = onFinish;
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    // A request that was aborted while it waited for a connection is dropped before its first byte.
    if (this.state === 'failed') return controller.abort(hangUpError());
    this.controller = controller;
    this.sent = true;
  }

  onResponseStart(
    controller: Dispatcher.DispatchController,
    status: number,
    headers: ReplyHeaders,
  ): void {
    if (status < 200 || this.state !== 'running') return;
    this.controller = controller;
    this.sent = true;
    this.status = status;
    this.headers = headers;
    // undici goes on to report a 204 or 304 with a `Content-Length` as a body that broke off.
    if (!this.hasBody) this.onResponseEnd();
    this.resolve();
  }

  onResponseData(controller: Dispatcher.DispatchController, chunk: Buffer): void {
    if (this.state !== 'running') return;
    if (this.readable) {
      if (!this.readable.push(chunk)) controller.pause();
      return;
    }
    this.chunks.push(chunk);
    this.bufferedBytes += chunk.length;
    if (this.bufferedBytes > BUFFER_BYTES) controller.pause();
  }

  onResponseEnd(): void {
    if (this.state !== 'running') return;
    this.state = 'complete';
    this.readable?.push(null);
    this.onFinish?.();
  }

  onResponseError(_controller: unknown, error: unknown): void {
    if (this.state === 'running') this.fail(error);
  }

  private hangUp(reason: unknown): void {
    if (this.state === 'failed') return;
    const wasRunning = this.state === 'running';
    this.fail(reason);
    if (wasRunning) this.controller?.abort(hangUpError());
  }

  private fail(failure: unknown): void {
    const onFinish = this.state === 'running' ? this.onFinish : undefined;
    this.state = 'failed';
    this.failure = failure;
    this.reject(failure);
    this.readable?.destroy(failure as Error);
    onFinish?.();
  }
}

/** What undici is told. A caller's reason may be any value, and undici needs an `Error`. */
function hangUpError(): Error {
  return new errors.RequestAbortedError();
}
