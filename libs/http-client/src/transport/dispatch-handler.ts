import { type Dispatcher, util } from 'undici';
import type { ReplyHeaders, Transfer } from './transfer.js';

type Controller = Dispatcher.DispatchController;

/**
 * What a user's dispatcher reports to. undici has two sets of callbacks, and a dispatcher calls the
 * set that it knows: undici 6 the older one, undici 8 the newer one, and undici 7 either.
 */
export class DispatchHandler implements Dispatcher.DispatchHandler {
  private readonly controller = new CallbackController();

  constructor(private readonly transfer: Transfer) {}

  onRequestStart(controller: Controller): void {
    this.transfer.onRequestStart(controller);
  }

  onResponseStart(controller: Controller, status: number, headers: ReplyHeaders): void {
    this.transfer.onResponseStart(controller, status, headers);
  }

  onResponseData(controller: Controller, chunk: Buffer): void {
    this.transfer.onResponseData(controller, chunk);
  }

  onResponseEnd(): void {
    this.transfer.onResponseEnd();
  }

  onResponseError(controller: Controller, error: Error): void {
    this.transfer.onResponseError(controller, error);
  }

  // The older callbacks. Returning `false` from one pauses the body.

  onConnect(abort: (reason?: Error) => void): void {
    this.controller.onAbort = abort;
    this.onRequestStart(this.controller);
  }

  onHeaders(status: number, rawHeaders: Buffer[], resume: () => void): boolean {
    this.controller.onResume = resume;
    this.onResponseStart(this.controller, status, util.parseHeaders(rawHeaders));
    return true;
  }

  onData(chunk: Buffer): boolean {
    this.onResponseData(this.controller, chunk);
    return !this.controller.paused;
  }

  onComplete(): void {
    this.onResponseEnd();
  }

  onError(error: Error): void {
    this.onResponseError(this.controller, error);
  }
}

/** The controller that `Transfer` expects, for a dispatcher that gives functions in its place. */
export class CallbackController implements Controller {
  aborted = false;
  paused = false;
  reason: Error | null = null;
  onAbort: ((reason: Error) => void) | undefined;
  onResume: (() => void) | undefined;

  abort(reason: Error): void {
    this.aborted = true;
    this.reason = reason;
    this.onAbort?.(reason);
  }

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    if (!this.paused) return;
    this.paused = false;
    this.onResume?.();
  }
}
