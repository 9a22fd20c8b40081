import { Agent, type Dispatcher } from 'undici';
import type { ClientSettings } from '../http-client.options.js';
import type { OutgoingRequest } from '../request/outgoing-request.js';
import { DispatchHandler } from './dispatch-handler.js';
import { hasOwnRequest, sendThroughRequest } from './own-request.js';
import { Transfer } from './transfer.js';

/** A client's connections: a pool of its own, or the user's `dispatcher`. */
export class Transport {
  private readonly dispatcher: Dispatcher;

  constructor(private readonly settings: ClientSettings) {
    this.dispatcher =
      settings.dispatcher ?? new Agent({ connectTimeout: settings.connectTimeoutMs });
  }

  /** Sends one request. A `streamed` body outlives its attempt's timeout, so undici times its silences. */
  send({ url, method, headers, body }: OutgoingRequest, streamed: boolean): Transfer {
    const transfer = new Transfer(method);
    const options: Dispatcher.RequestOptions = {
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers: toObject(headers),
      body: body as Dispatcher.RequestOptions['body'],
      signal: this.settings.dispatcher && transfer.signal,
      headersTimeout: 0,
      bodyTimeout: streamed ? Math.ceil(this.settings.timeoutMs) : 0,
    };
    const { dispatcher } = this;
    try {
      if (!this.settings.dispatcher) dispatcher.dispatch(options, transfer);
      else if (hasOwnRequest(dispatcher)) void sendThroughRequest(dispatcher, options, transfer);
      else dispatcher.dispatch(options, new DispatchHandler(transfer));
    } catch (error) {
      transfer.onResponseError(undefined, error);
    }
    return transfer;
  }

  async close(): Promise<void> {
    // A graceful close would wait for good on a reply that nobody reads.
    if (!this.settings.dispatcher) await this.dispatcher.destroy();
  }
}

function toObject(headers: OutgoingRequest['headers']): Record<string, string | string[]> {
  const object: Record<string, string | string[]> = {};
  for (const [name, value] of headers) object[name] = value;
  return object;
}
