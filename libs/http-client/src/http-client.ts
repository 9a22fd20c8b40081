import { Cancellation, currentCancellation } from 'nest-keel/context';
import type { CircuitBreakerPolicy, ResilienceRegistry } from 'nest-keel/resilience';
import { Queue } from '#internal';
import { Call, type ClientParts } from './call/call.js';
import { createPolicies } from './call/client-policies.js';
import { HttpClientError } from './http-client.error.js';
import { type HttpClientOptions, placeOf, toSettings } from './http-client.options.js';
import type { HttpResponse, Reply } from './reply/http-response.js';
import { buildRequest } from './request/outgoing-request.js';
import { replyValidator } from './reply-validator.js';
import { encodeBody, type EncodedBody } from './request/request-body.js';
import { addHeaders, type HeaderMap } from './request/request-headers.js';
import { USER_AGENT } from './request/user-agent.js';
import { UrlResolver } from './request/request-url.js';
import {
  checkRequestOptions,
  type HttpJsonOptions,
  type HttpRequestOptions,
  JSON_KEYS,
  type ReplyClass,
  type ReplyType,
  REQUEST_KEYS,
} from './request.options.js';
import { Transport } from './transport/transport.js';

/** Calls another service over pooled connections, with a timeout, retries and a breaker per origin. */
export class HttpClient {
  /** Names the client in errors. Its policies are named `http.<name>`. */
  readonly name: string;
  // `#` fields are hidden from `util.inspect`, so a logged client shows no credential.
  readonly #parts: ClientParts;
  readonly #urls: UrlResolver;
  readonly #headers: HeaderMap = new Map([['user-agent', USER_AGENT]]);
  readonly #jsonHeaders: HeaderMap;
  private readonly place: string;
  /** The calls whose reply has not fully arrived, for `close` to abort. */
  private readonly running = new Queue<Cancellation>();
  private closing: Promise<void> | undefined;

  /** With a `registry`, the policies join that application's health check, metrics and store. */
  constructor(options: HttpClientOptions = {}, registry?: ResilienceRegistry) {
    const settings = toSettings(options);
    this.name = settings.name;
    this.place = placeOf(this.name);
    this.#urls = new UrlResolver(this.place, settings.baseUrl);
    addHeaders(this.place, this.#headers, settings.headers);
    this.#jsonHeaders = new Map([['accept', 'application/json'], ...this.#headers]);
    const policies = createPolicies(settings, registry);
    this.#parts = { settings, policies, transport: new Transport(settings) };
  }

  /** The breaker, keyed by origin, to inspect or control; `undefined` when it is switched off. */
  get circuitBreaker(): CircuitBreakerPolicy | undefined {
    return this.#parts.policies.breaker;
  }

  /** Gives the last attempt's reply, whatever its status. Throws if that attempt got no reply. */
  async request(path: string | URL, options: HttpRequestOptions = {}): Promise<HttpResponse> {
    checkRequestOptions(this.place, options, REQUEST_KEYS);
    return this.send(path, options, true);
  }

  /** Gives a 2xx reply's JSON as validated instances of a class. */
  json<T>(
    path: string | URL,
    options: HttpRequestOptions & { as: readonly [ReplyClass<T>] },
  ): Promise<T[]>;
  /** Gives a 2xx reply's JSON, or `undefined` for an empty one. Throws `HttpClientError` otherwise. */
  json<T = unknown>(path: string | URL, options?: HttpJsonOptions<T>): Promise<T>;
  async json(
    path: string | URL,
    options: HttpRequestOptions & { as?: ReplyType } = {},
  ): Promise<unknown> {
    checkRequestOptions(this.place, options, JSON_KEYS);
    const validator = options.as && (await replyValidator(this.place, options.as));
    const reply = await this.send(path, options, false);
    if (!reply.ok) {
      reply.discard();
      throw reply.unusable(`was answered with ${reply.status}, which was not followed`);
    }
    const json = reply.parse(reply.textIfArrived() ?? (await reply.buffer()));
    if (!validator) return json;
    const { value, problem } = await validator(json);
    if (problem) throw reply.unusable(`got a reply of the wrong shape: ${problem}`);
    return value;
  }

  /** Ends the calls in flight, refuses new ones and closes the connections. `HttpClientModule` calls this. */
  close(): Promise<void> {
    // Destroying undici's agent would not end every call: the agent forgets a pool whose last
    // connection has dropped, even while the next request is connecting in that pool.
    const { running } = this;
    while (running.first) running.remove(running.first).abort(this.closedError());
    return (this.closing ??= this.#parts.transport.close());
  }

  private send(path: string | URL, options: HttpRequestOptions, streamed: boolean): Promise<Reply> {
    const url = this.#urls.resolve(path, options.query);
    const body = encodeBody(this.place, options);
    // Not `async`, which would add three promises to every call for the sake of forms and blobs.
    return body && 'then' in body
      ? body.then((encoded) => this.startCall(url, options, encoded, streamed))
      : this.startCall(url, options, body, streamed);
  }

  private startCall(
    url: URL,
    options: HttpRequestOptions,
    body: EncodedBody | undefined,
    streamed: boolean,
  ): Promise<Reply> {
    const headers = streamed ? this.#headers : this.#jsonHeaders;
    const request = buildRequest(this.place, url, headers, options, body);

    const cancellation = new Cancellation({
      parent: currentCancellation(),
      signal: options.signal,
    });
    if (this.closing) cancellation.abort(this.closedError());
    const entry = this.running.push(cancellation);
    const end = (): void => {
      this.running.remove(entry);
      cancellation.close();
    };
    return new Call(this.#parts, request, cancellation, streamed).run(end);
  }

  private closedError(): Error {
    return new HttpClientError('UNAVAILABLE', `${this.place} is closed`);
  }
}
