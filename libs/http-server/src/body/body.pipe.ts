import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { contextKey } from 'nest-keel/context';

/** The request as handlers see it. */
export interface ParsedRequest {
  headers: { 'content-type'?: string };
  body?: unknown;
  rawBody?: Buffer;
}

/**
 * Set when a `@Body()` parameter may be unable to take the current request's body: it is text, of
 * an unknown type, or announced as JSON and empty. `refusal` makes the error that says which.
 */
export const unusableBody = contextKey<{ request: ParsedRequest; refusal(): Error }>(
  'nest-keel.unusableBody',
);

/**
 * Refuses a body that a `@Body()` parameter cannot be given. The parser cannot refuse it, since
 * a route may ignore the same body, stream it, or have an interceptor parse it.
 */
export class BodyPipe implements PipeTransform {
  transform(value: unknown, { type, data, metatype = String }: ArgumentMetadata): unknown {
    const unusable = type === 'body' ? unusableBody.get() : undefined;
    if (!unusable) return value;
    const { body } = unusable.request;
    const takesText = metatype === String && data === undefined;
    if (body === undefined || (typeof body === 'string' && !takesText)) throw unusable.refusal();
    return value;
  }
}
