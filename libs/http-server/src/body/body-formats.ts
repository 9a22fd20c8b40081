import { parse as parseQuery } from 'node:querystring';
import { BadRequestException, UnsupportedMediaTypeException } from '@nestjs/common';
import { decodeText } from './decode-text.js';

/** Deeper values overflow the stack of code that walks them, `JSON.stringify` included. */
const MAX_DEPTH = 256;

export const FORM_TYPE = 'application/x-www-form-urlencoded';

/** Turns the bytes of a body into its value. */
export type BodyParser = (bytes: Buffer) => unknown;

/** The parser for JSON, a form or plain text. Other types are the application's to read. */
export function parserFor(contentType = ''): BodyParser | undefined {
  const type = mediaTypeOf(contentType);
  const charset = /;\s*charset\s*=\s*["']?([^"';\s]+)/i.exec(contentType)?.[1];
  if (isJson(type)) return (bytes) => parseJson(decodeText(bytes, charset));
  if (type === FORM_TYPE) return (bytes) => parseForm(decodeText(bytes, charset), charset);
  if (type === 'text/plain') return (bytes) => decodeText(bytes, charset);
  return undefined;
}

export function isJson(contentType = ''): boolean {
  return /^application\/(.+\+)?json$/.test(mediaTypeOf(contentType));
}

export function emptyBody(): Error {
  return new BadRequestException('The body is empty, but its Content-Type announces JSON');
}

/**
 * JSON under another type is refused, not read: a page on any site can make a browser send a form
 * or text with the user's cookies, while `application/json` needs a preflight.
 */
export function wrongContentType(contentType = ''): Error {
  const type = mediaTypeOf(contentType);
  const found = type ? `The body was sent as ${type}` : 'The body has no Content-Type';
  return new UnsupportedMediaTypeException(
    `${found}; send JSON with "Content-Type: application/json"`,
  );
}

function mediaTypeOf(contentType: string): string {
  return contentType.replace(/;.*/, '').trim().toLowerCase();
}

function parseJson(text: string): unknown {
  if (text.trim() === '') return undefined;
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new BadRequestException(`The body is not valid JSON: ${(error as Error).message}`);
  }
  return checkAndClean(value, 1);
}

function parseForm(text: string, charset = ''): unknown {
  // JSON under curl's default type. A real form would have `{` and `[` percent-encoded.
  if (/^\s*[{[]/.test(text)) throw wrongContentType(FORM_TYPE);
  const decodeURIComponent = /^iso-8859-1$/i.test(charset) ? unescape : undefined;
  return checkAndClean({ ...parseQuery(text, '&', '=', { maxKeys: 0, decodeURIComponent }) }, 1);
}

/** Refuses deep nesting, and deletes the keys through which a merge could pollute a prototype. */
function checkAndClean(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) {
    throw new BadRequestException(`The body is nested deeper than ${MAX_DEPTH} levels`);
  }
  if (Object.hasOwn(value, '__proto__')) Reflect.deleteProperty(value, '__proto__');
  if (
    Object.hasOwn(value, 'constructor') &&
    Object.hasOwn(Object(value.constructor) as object, 'prototype')
  ) {
    Reflect.deleteProperty(value, 'constructor');
  }
  for (const member of Object.values(value)) checkAndClean(member, depth + 1);
  return value;
}
