import { EventEmitter } from 'node:events';
import type { Cancellation } from 'nest-keel/context';
import type { Dispatcher } from 'undici';

/**
 * One attempt on the wire. undici takes an emitter in place of an `AbortSignal`, at a fraction of
 * the cost, and `watchTransfers` fills in how far the attempt has come.
 */
export class Transfer extends EventEmitter {
  aborted = false;
  reason: unknown;
  /** Whether any byte may have left. */
  sent = false;
  private receiving = false;

  abort(reason: unknown): void {
    this.aborted = true;
    this.reason = reason;
    this.emit('abort');
  }

  /** Lets `cancellation` abort the reply's body until its last byte is in, read or not. */
  follow(cancellation: Cancellation, onEnd: () => void): void {
    if (!this.receiving) return onEnd();
    this.once('end', onEnd);
    this.once(
      'end',
      cancellation.onAbort((reason) => this.abort(reason)),
    );
  }

  begin(): void {
    // A request that was aborted while it waited for a connection is dropped before its first byte.
    if (!this.aborted) this.sent = this.receiving = true;
  }

  end(): void {
    this.receiving = false;
    this.emit('end');
  }
}

/** A view of `dispatcher` that reports to the `Transfer` given as a request's `signal`. */
export function watchTransfers(dispatcher: Dispatcher): Dispatcher {
  return dispatcher.compose((dispatch) => (options, handler) => {
    const transfer = (options as Dispatcher.RequestOptions).signal as Transfer;
    return dispatch(options, {
      onRequestStart(controller, context) {
        transfer.begin();
        handler.onRequestStart?.(controller, context);
      },
      onResponseStart: (...args) => handler.onResponseStart?.(...args),
      onResponseData: (controller, chunk) => handler.onResponseData?.(controller, chunk),
      onResponseEnd(controller, trailers) {
        transfer.end();
        handler.onResponseEnd?.(controller, trailers);
      },
      onResponseError(controller, error) {
        transfer.end();
        handler.onResponseError?.(controller, error);
      },
    });
  });
}
