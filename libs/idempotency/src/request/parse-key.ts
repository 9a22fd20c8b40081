import { keyInvalid } from '../idempotency.errors.js';

const MAX_KEY_LENGTH = 255;
/** A string of RFC 8941, in which a backslash escapes a quote or another backslash. */
const QUOTED = /^"(?:[^"\\]|\\["\\])*"$/;

/** The key in an `Idempotency-Key` header, quoted or bare. Throws a 400 that names any fault. */
export function parseKey(header: string): string {
  const text = header.trim();
  const key = text.startsWith('"') ? unquote(text) : text;
  if (key === '') throw keyInvalid('is empty');
  if (key.length > MAX_KEY_LENGTH) throw keyInvalid(`is longer than ${MAX_KEY_LENGTH} characters`);
  if (/[^ -~]/.test(key)) throw keyInvalid('must be printable ASCII');
  return key;
}

function unquote(text: string): string {
  if (!QUOTED.test(text)) throw keyInvalid('starts with a quote, but is not one quoted string');
  return text.slice(1, -1).replace(/\\(.)/g, '$1');
}
