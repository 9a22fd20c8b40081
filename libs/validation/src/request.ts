import type { IncomingHttpHeaders } from 'node:http';
import { contextKey } from 'nest-keel/context';
import type { RequestObserver } from 'nest-keel/http-server';
import { announcesBody } from '#internal';

const HEADERS = contextKey<IncomingHttpHeaders>('nest-keel.validation.headers');
const FORM = /^(application\/x-www-form-urlencoded|multipart\/form-data)\b/i;

/** Nest tells a pipe nothing of the request, so the headers travel in the context. */
export const headerKeeper: RequestObserver = {
  onStart: (request) => HEADERS.set(request.headers),
};

export function acceptLanguage(): string | undefined {
  return HEADERS.get()?.['accept-language'];
}

/** Whether the request's body is a form, whose values are all text. */
export function isForm(): boolean {
  return FORM.test(HEADERS.get()?.['content-type'] ?? '');
}

/** Whether the client sent a body, parsed or not. */
export function hasBody(): boolean {
  return announcesBody(HEADERS.get() ?? {});
}
