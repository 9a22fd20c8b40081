import { Agent, type Dispatcher } from 'undici';
import { type Transfer, watchTransfers } from './transfer.js';
import type { ClientSettings } from '../http-client.options.js';
import type { OutgoingRequest } from '../request/outgoing-request.js';

/** A client's connections. */
export class Transport {
  private readonly plain: Dispatcher;
  private readonly watched: Dispatcher;

  constructor(private readonly settings: ClientSettings) {
    this.plain = settings.dispatcher ?? new Agent({ connectTimeout: settings.connectTimeoutMs });
    this.watched = watchTransfers(this.plain);
  }

  /** Sends one request. A `streamed` reply outlives its attempt, and with it the attempt's timeout. */
  send(
    { url, method, headers, body, idempotent }: OutgoingRequest,
    transfer: Transfer,
    streamed: boolean,
  ): Promise<Dispatcher.ResponseData> {
    // Watching parses the reply's headers twice, so it is left out where nobody needs its news.
    return (streamed || !idempotent ? this.watched : this.plain).request({
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers: flatten(headers),
      body: body as Dispatcher.RequestOptions['body'],
      signal: transfer,
      headersTimeout: 0,
      bodyTimeout: streamed ? Math.ceil(this.settings.timeoutMs) : 0,
    });
  }

  async close(): Promise<void> {
    // A graceful close would wait for good on a reply that nobody reads.
    if (!this.settings.dispatcher) await this.plain.destroy();
  }
}

function flatten(headers: OutgoingRequest['headers']): Record<string, string | string[]> {
  const flat: Record<string, string | string[]> = {};
  for (const [name, value] of headers) flat[name] = value;
  return flat;
}
