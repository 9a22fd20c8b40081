import { Readable } from 'node:stream';
import { types } from 'node:util';
import { badInput } from './bad-input.js';
import type { HttpRequestOptions } from '../request.options.js';

/** A body as it is sent: text or bytes, the same for every attempt, or a stream, sent once. */
export interface EncodedBody {
  readonly content: string | Buffer | OneShotBody;
  readonly type?: string;
}

/** A caller's stream. An error in reading it is kept in `failure`, so that the upstream is not blamed. */
export class OneShotBody implements AsyncIterable<Uint8Array | string> {
  failure: { cause: unknown } | undefined;

  constructor(private readonly source: AsyncIterable<Uint8Array | string>) {
    // An error before the first read would otherwise be an uncaught exception; that read reports it.
    if (source instanceof Readable) source.on('error', () => {});
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array | string> {
    try {
      for await (const chunk of this.source) {
        if (typeof chunk === 'string' || types.isUint8Array(chunk)) yield chunk;
        else throw new TypeError('A streamed body must yield strings or bytes');
      }
    } catch (cause) {
      this.failure = { cause };
      throw cause;
    }
  }

  /** Releases the stream of a call that has failed. */
  destroy(): void {
    const { source } = this;
    if (source instanceof Readable) source.destroy();
    else if (source instanceof ReadableStream) source.cancel().catch(() => {});
  }
}

/** Encodes a request's body once. The result is a promise only for a form or a blob. */
export function encodeBody(
  place: string,
  { json, body }: HttpRequestOptions,
): EncodedBody | Promise<EncodedBody> | undefined {
  if (json !== undefined) {
    if (body !== undefined) badInput(place, 'give json or body, not both');
    return { content: stringify(place, json), type: 'application/json' };
  }
  if (body === undefined || body === null) return undefined;
  if (typeof body === 'string') {
    return { content: body, type: 'text/plain; charset=utf-8' };
  }
  // Bytes are copied, since the caller may reuse its buffer while a retry waits.
  if (types.isAnyArrayBuffer(body)) return { content: Buffer.from(new Uint8Array(body)) };
  if (ArrayBuffer.isView(body)) {
    return { content: Buffer.from(new Uint8Array(body.buffer, body.byteOffset, body.byteLength)) };
  }
  if (body instanceof URLSearchParams) {
    return { content: body.toString(), type: 'application/x-www-form-urlencoded' };
  }
  if (body instanceof Blob) return serialise(body);
  if (isForm(body)) return serialise(toGlobalForm(body));
  if (Symbol.asyncIterator in Object(body)) return { content: new OneShotBody(body) };
  return badInput(place, 'body must be text, bytes, a form or a stream; send an object as json');
}

function stringify(place: string, json: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(json);
  } catch (error) {
    badInput(place, `json cannot be serialised: ${(error as Error).message}`);
  }
  return text ?? badInput(place, `json cannot be a ${typeof json}`);
}

/** Checks the tag and not the class, because the undici package has a `FormData` of its own. */
function isForm(body: unknown): body is FormData {
  return Object.prototype.toString.call(body) === '[object FormData]';
}

function toGlobalForm(form: FormData): FormData {
  const copy = new FormData();
  for (const [name, value] of form) copy.append(name, value);
  return copy;
}

async function serialise(body: Blob | FormData): Promise<EncodedBody> {
  const encoded = new Response(body);
  const type = encoded.headers.get('content-type') ?? undefined;
  return { content: Buffer.from(await encoded.arrayBuffer()), type };
}
