import type { Readable } from 'node:stream';
import type { Clock } from 'nest-keel/context';
import type { CallErrors } from '../call/call-errors.js';
import { decodeContent } from './content-encoding.js';
import type { ReplyHeaders, Transfer } from '../transport/transfer.js';
import { decodeText, readBody } from './read-body.js';

/** A reply. Read its body or `discard` it: until then a large one holds its connection. */
export interface HttpResponse {
  /** The HTTP status code. */
  readonly status: number;
  /** Whether the status is from 200 to 299. */
  readonly ok: boolean;
  /** By lower-case name; a repeated header is an array. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** The decompressed bytes. `maxResponseBytes` does not apply to them. */
  readonly body: Readable;
  /** The whole body as text. It may be called again. */
  text(): Promise<string>;
  /** The whole body, parsed; `undefined` if it is empty. It may be called again. */
  json<T = unknown>(): Promise<T>;
  /** Drops the body and frees its connection. */
  discard(): void;
}

/** The client's settings that bound the reading of a body. */
export interface ReadLimits {
  readonly timeoutMs: number;
  readonly maxResponseBytes: number;
  readonly clock: Clock;
}

const ERROR_BODY_BYTES = 16 * 1024;

/** An `HttpResponse`, with what the client itself needs to read and judge it. */
export class Reply implements HttpResponse {
  readonly status: number;
  readonly headers: ReplyHeaders;
  // `#` fields, so that a logged response shows nothing of the request.
  readonly #transfer: Transfer;
  readonly #errors: CallErrors;
  readonly #limits: ReadLimits;
  readonly #decoded: Readable | undefined;
  /** The body as text once it is read, or the promise of it while it is read from the stream. */
  #text: string | Promise<string> | undefined;

  constructor(transfer: Transfer, errors: CallErrors, limits: ReadLimits) {
    this.status = transfer.status;
    this.headers = transfer.headers;
    this.#transfer = transfer;
    this.#errors = errors;
    this.#limits = limits;
    this.#decoded = decodeContent(transfer);
    if (this.#decoded) {
      // A copy, because a caching interceptor may keep the object that it gave us.
      this.headers = { ...transfer.headers };
      delete this.headers['content-encoding'];
      delete this.headers['content-length'];
    }
  }

  get body(): Readable {
    return this.#decoded ?? this.#transfer.stream;
  }

  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  /** Whether the server says, with `X-Should-Retry: false`, that another attempt is of no use. */
  get forbidsRetry(): boolean {
    const header = this.headers['x-should-retry'];
    return header !== undefined && /^\s*false\s*(,|$)/i.test(String(header));
  }

  text(): Promise<string> {
    return Promise.resolve(this.textIfArrived() ?? (this.#text ??= this.readInTime()));
  }

  async json<T>(): Promise<T> {
    return this.parse(await this.text());
  }

  discard(): void {
    this.body.destroy();
  }

  /** Like `text`, for an attempt whose own timeout covers the body. */
  buffer(): Promise<string> {
    return Promise.resolve((this.#text ??= this.read()));
  }

  /** The body as text, if all of it came with the headers. That takes no stream and no promise. */
  textIfArrived(): string | undefined {
    if (this.#text === undefined) {
      const bytes = this.#transfer.takeWholeBody(this.#limits.maxResponseBytes);
      if (bytes) this.#text = decodeText(bytes, this.headers['content-type']);
    }
    return typeof this.#text === 'string' ? this.#text : undefined;
  }

  /** The start of an error reply. `undefined` if it breaks off, so that the status is still reported. */
  excerpt(): Promise<string | undefined> {
    return readBody(this.body, ERROR_BODY_BYTES).then(
      ({ bytes }) => decodeText(bytes, this.headers['content-type']),
      ignore,
    );
  }

  parse<T>(text: string): T {
    try {
      return (text.trim() === '' ? undefined : JSON.parse(text)) as T;
    } catch {
      // The `SyntaxError` is not kept as the cause, because its message quotes the body.
      const type = /^[\w.+-]+\/[\w.+-]+/.exec(String(this.headers['content-type']))?.[0];
      throw this.unusable(`got a reply that is not JSON (Content-Type: ${type ?? 'none'})`);
    }
  }

  /** The error for a reply that arrived and is of no use. */
  unusable(what: string): Error {
    return this.#errors.make('INTERNAL', what, { upstreamStatus: this.status });
  }

  private async readInTime(): Promise<string> {
    if (this.body.readableDidRead) throw new TypeError('The body has been read as a stream');
    const { clock, timeoutMs } = this.#limits;
    const expire = (): unknown =>
      this.body.destroy(this.#errors.timedOut(timeoutMs, { upstreamStatus: this.status }));
    const timer = clock.setTimer(expire, timeoutMs);
    return this.read().finally(() => timer.cancel());
  }

  private read(): Promise<string> {
    const { maxResponseBytes } = this.#limits;
    return readBody(this.body, maxResponseBytes).then(
      ({ bytes, truncated }) => {
        if (!truncated) return decodeText(bytes, this.headers['content-type']);
        throw this.unusable(`got a reply of more than maxResponseBytes (${maxResponseBytes})`);
      },
      (error) => {
        const { aborted, failure } = this.#transfer;
        throw aborted ? failure : this.#errors.ofTransport(error, this.status);
      },
    );
  }
}

function ignore(): undefined {}
