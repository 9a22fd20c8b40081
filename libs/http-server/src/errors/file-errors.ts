import type { ServerResponse } from 'node:http';
import { type ExceptionFilter, StreamableFile } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { rawOf } from '../raw-message.js';
import { answer } from './answer.js';

/** Each file gets a function of its own for Nest's handler, so only the source tells it apart. */
const STOCK_HANDLER = String(new StreamableFile(new Uint8Array()).errorHandler);

/**
 * Brings a `StreamableFile` that fails to `filter`. Express would answer 400 in plain text, and
 * Fastify would log nothing once the answer has begun. A handler set on the file wins.
 */
export function answerForFiles(adapter: AbstractHttpAdapter, filter: ExceptionFilter): void {
  const watch = (file: StreamableFile, response: ServerResponse): void => {
    const stream = file.getStream();
    const fail = (error: Error): void => {
      // A stream that fails while it closes has handed over every byte.
      if (stream.readableEnded) file.errorLogger(error);
      else answer(filter, error, response.req, response);
    };
    if (adapter.getType() !== 'fastify') file.setErrorHandler(fail);
    else stream.once('error', (error) => response.headersSent && fail(error));
  };

  const reply = adapter.reply.bind(adapter);
  adapter.reply = (response, body, status) => {
    if (body instanceof StreamableFile && String(body.errorHandler) === STOCK_HANDLER) {
      watch(body, rawOf<ServerResponse>(response));
    }
    return reply(response, body, status);
  };
}
