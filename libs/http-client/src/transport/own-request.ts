import type { Dispatcher } from 'undici';
import { CallbackController } from './dispatch-handler.js';
import type { Transfer } from './transfer.js';

/**
 * Whether `dispatcher` has a `request` other than undici's, as a test double, a spy or a subclass
 * that signs requests has. Calling `dispatch` would pass that method by.
 */
export function hasOwnRequest(dispatcher: Dispatcher): boolean {
  if (typeof dispatcher.request !== 'function') return false;
  let owner: object | null = dispatcher;
  while (owner && !Object.hasOwn(owner, 'request')) owner = Object.getPrototypeOf(owner) as object;
  // Each copy of undici puts `request` and `pipeline` side by side, on its base class.
  return !owner || owner === dispatcher || !Object.hasOwn(owner, 'pipeline');
}

/** Sends a request with `dispatcher.request`, and reports its reply to `transfer`. Never rejects. */
export async function sendThroughRequest(
  dispatcher: Dispatcher,
  options: Dispatcher.RequestOptions,
  transfer: Transfer,
): Promise<void> {
  const controller = new CallbackController();
  // `request` does not say when the first byte leaves, so the request counts as sent from here on.
  transfer.onRequestStart(controller);
  try {
    const { statusCode, headers, body } = await dispatcher.request(options);
    body.on('error', (error) => transfer.onResponseError(controller, error));
    if (controller.aborted) return void body.destroy();
    controller.onAbort = () => body.destroy();
    controller.onResume = () => body.resume();
    transfer.onResponseStart(controller, statusCode, headers);
    body.on('end', () => transfer.onResponseEnd());
    body.on('data', (chunk: Buffer | string) => {
      transfer.onResponseData(controller, typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
      if (controller.paused) body.pause();
    });
  } catch (error) {
    transfer.onResponseError(controller, error);
  }
}
