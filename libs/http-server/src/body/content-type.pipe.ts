import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { contextKey } from 'nest-keel/context';
import { wrongContentType } from './body-formats.js';

/** The request as handlers see it. */
export interface ParsedRequest {
  headers: { 'content-type'?: string };
  body?: unknown;
  rawBody?: Buffer;
}

/** The current request, when its body is neither JSON nor a form. */
export const unstructuredRequest = contextKey<ParsedRequest>('nest-keel.unstructuredRequest');

/**
 * Refuses a body that a `@Body()` parameter cannot be given. Only the route knows that: another one
 * may stream the same body, or have an interceptor parse it.
 */
export class ContentTypePipe implements PipeTransform {
  transform(value: unknown, { type, data, metatype = String }: ArgumentMetadata): unknown {
    const request = type === 'body' ? unstructuredRequest.get() : undefined;
    if (!request) return value;
    const takesText = metatype === String && data === undefined;
    if (request.body === undefined || (typeof request.body === 'string' && !takesText)) {
      throw wrongContentType(request.headers['content-type']);
    }
    return value;
  }
}
