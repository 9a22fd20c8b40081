import { randomUUID } from 'node:crypto';
import { unescape } from 'node:querystring';
import { HTTP_TOKEN } from '#internal';
import { badInput, entriesOf, isScalar } from './bad-input.js';
import type { HttpHeaders } from '../request.options.js';

/** Checked headers, by lower-case name. */
export type HeaderMap = Map<string, string | string[]>;

const NOT_HEADER_TEXT = /[^\t\x20-\x7e\x80-\xff]/;
/** Headers that undici sets itself, or does not support. */
const MANAGED = ['transfer-encoding', 'keep-alive', 'upgrade', 'expect'];

/** Checks `given` and adds it to `headers`, replacing those of the same name. */
export function addHeaders(
  place: string,
  headers: HeaderMap,
  given: HttpHeaders | undefined,
): void {
  if (given === undefined) return;
  for (const [spelling, value] of entriesOf(place, 'headers', given)) {
    if (value === undefined) continue;
    // The message does not quote the name, because a whole "Authorization: Bearer ..." line is the usual mistake.
    if (!HTTP_TOKEN.test(spelling))
      badInput(place, 'a header name holds a character that HTTP forbids');
    const name = spelling.toLowerCase();
    if (MANAGED.includes(name)) badInput(place, `the header ${name} cannot be set`);
    const toText = (each: unknown): string => headerText(place, name, each);
    headers.set(name, Array.isArray(value) ? value.map(toText) : toText(value));
  }
}

/** Sets the header for a request's `idempotencyKey` option. */
export function addIdempotencyKey(place: string, headers: HeaderMap, key: unknown): void {
  if (key === undefined || key === false) return;
  if (key === true) {
    if (!hasIdempotencyKey(headers)) headers.set('idempotency-key', randomUUID());
  } else if (typeof key === 'string' && key.trim() !== '') {
    headers.set('idempotency-key', headerText(place, 'idempotency-key', key));
  } else {
    badInput(place, 'idempotencyKey must be true, false or a string that is not empty');
  }
}

export function hasIdempotencyKey(headers: HeaderMap): boolean {
  return Boolean(headers.get('idempotency-key')?.length);
}

/** Adds `Accept-Encoding`, the request id and the URL's credentials, each unless the user set it. */
export function addImpliedHeaders(headers: HeaderMap, url: URL, requestId?: string): void {
  if (!headers.has('accept-encoding')) {
    // A range of a compressed reply would be a slice of the compressed bytes.
    headers.set('accept-encoding', headers.has('range') ? 'identity' : 'gzip, br');
  }
  if (requestId && !headers.has('x-request-id')) {
    const text = NOT_HEADER_TEXT.test(requestId) ? percentEncode(requestId) : requestId;
    headers.set('x-request-id', text);
  }
  if ((url.username || url.password) && !headers.has('authorization')) {
    const credentials = `${unescape(url.username)}:${unescape(url.password)}`;
    headers.set('authorization', `Basic ${Buffer.from(credentials).toString('base64')}`);
  }
}

function headerText(place: string, name: string, value: unknown): string {
  if (!isScalar(value)) badInput(place, `the header ${name} must be a string or a number`);
  // A token read from a file often ends in a line break, or starts with a byte-order mark.
  const text = String(value).trim();
  if (NOT_HEADER_TEXT.test(text)) {
    badInput(
      place,
      `the header ${name} holds a line break, a control character or text beyond Latin-1`,
    );
  }
  return text;
}

function percentEncode(text: string): string {
  // The round trip mends lone surrogates, on which encodeURIComponent throws.
  return encodeURIComponent(Buffer.from(text).toString());
}
