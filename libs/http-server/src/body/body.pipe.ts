import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { contextKey } from 'nest-keel/context';

/** The request as handlers see it. */
export interface ParsedRequest {
  headers: { 'content-type'?: string };
  body?: unknown;
  rawBody?: Buffer;
}

/** Set when the current request's body is text, of an unknown type, or JSON that is missing. */
export const doubtfulBody = contextKey<{ request: ParsedRequest; refusal(): Error }>(
  'nest-keel.doubtfulBody',
);

/**
 * Refuses a body that a `@Body()` parameter cannot be given. Only the route knows that: another one
 * may ignore the same body, stream it, or have an interceptor parse it.
 */
export class BodyPipe implements PipeTransform {
  transform(value: unknown, { type, data, metatype = String }: ArgumentMetadata): unknown {
    const doubt = type === 'body' ? doubtfulBody.get() : undefined;
    if (!doubt) return value;
    const { body } = doubt.request;
    const takesText = metatype === String && data === undefined;
    if (body === undefined || (typeof body === 'string' && !takesText)) throw doubt.refusal();
    return value;
  }
}
