import { currentRequestId } from 'nest-keel/context';
import { HTTP_TOKEN } from '#internal';
import { badInput } from './bad-input.js';
import { type EncodedBody, OneShotBody } from './request-body.js';
import {
  addHeaders,
  addIdempotencyKey,
  hasIdempotencyKey,
  addImpliedHeaders,
  type HeaderMap,
} from './request-headers.js';
import type { HttpRequestOptions } from '../request.options.js';

/** A checked request, ready to be sent any number of times. */
export interface OutgoingRequest {
  readonly url: URL;
  readonly method: string;
  readonly headers: HeaderMap;
  readonly body: EncodedBody['content'] | undefined;
  /** Whether it may be sent again after it may have arrived. */
  readonly idempotent: boolean;
}

const IDEMPOTENT_METHODS = ['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE'];

export function buildRequest(
  place: string,
  url: URL,
  clientHeaders: HeaderMap,
  options: HttpRequestOptions,
  body: EncodedBody | undefined,
): OutgoingRequest {
  const method = options.method?.toUpperCase() ?? 'GET';
  if (!HTTP_TOKEN.test(method) || method === 'CONNECT') {
    badInput(place, 'method must be an HTTP method other than CONNECT');
  }
  if (body && options.method === undefined) {
    badInput(place, "a request with a body needs a method, such as 'POST'");
  }

  const headers = new Map(clientHeaders);
  // A multipart `Content-Type` holds this body's boundary, so it replaces one that the user set.
  const isMultipart = body?.type?.startsWith('multipart/form-data');
  addHeaders(place, headers, options.headers);
  if (body?.type && (isMultipart || !headers.has('content-type'))) {
    headers.set('content-type', body.type);
  }
  addIdempotencyKey(place, headers, options.idempotencyKey);
  addImpliedHeaders(headers, url, currentRequestId());

  const idempotent =
    options.idempotent ?? (IDEMPOTENT_METHODS.includes(method) || hasIdempotencyKey(headers));
  return { url, method, headers, body: body?.content, idempotent };
}

/** Whether another attempt is safe, given whether any byte of this one may have left. */
export function isRepeatable({ body, idempotent }: OutgoingRequest, sent: boolean): boolean {
  return !(body instanceof OneShotBody) && (idempotent || !sent);
}

/** A copy of `request` that tells the upstream how long its answer will be waited for. */
export function withDeadline(request: OutgoingRequest, remainingMs: number): OutgoingRequest {
  const timeoutMs = String(Math.max(1, Math.floor(remainingMs)));
  return { ...request, headers: new Map(request.headers).set('x-request-timeout-ms', timeoutMs) };
}
