import type { ServerResponse } from 'node:http';
import { type ExceptionFilter, StreamableFile } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { beforeReply } from '#nest-internals/adapters/http-adapter';
import { hasDefaultErrorHandler } from '#nest-internals/errors/streamable-file';
import { rawOf } from '../raw-message.js';
import { passToFilter } from './pass-to-filter.js';

/**
 * Passes the error of a `StreamableFile` to `filter`. Express would reply 400 in plain text, and
 * Fastify would log nothing once the reply has begun. A handler set on the file wins.
 */
export function catchFileErrors(adapter: AbstractHttpAdapter, filter: ExceptionFilter): void {
  const watch = (file: StreamableFile, response: ServerResponse): void => {
    const stream = file.getStream();
    const fail = (error: Error): void => {
      // If the stream fails after its end, as it closes, the client already has the whole file.
      if (stream.readableEnded) file.errorLogger(error);
      else passToFilter(filter, error, response.req, response);
    };
    if (adapter.getType() !== 'fastify') file.setErrorHandler(fail);
    else stream.once('error', (error) => response.headersSent && fail(error));
  };

  beforeReply(adapter, (body, response) => {
    if (body instanceof StreamableFile && hasDefaultErrorHandler(body)) {
      watch(body, rawOf(response as ServerResponse));
    }
  });
}
