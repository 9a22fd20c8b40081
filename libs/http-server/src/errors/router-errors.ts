import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExceptionFilter } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { fastifyInternal } from '../adapter.js';
import { answer } from './answer.js';

type ExpressHandler = (
  request: IncomingMessage,
  response: ServerResponse,
  next?: (error?: unknown) => void,
) => void;

type FrameworkErrors = (
  error: Error,
  request: object,
  reply: { send(payload: unknown): void },
) => void;

/** Brings to `filter` what the framework's router would answer in a shape of its own. */
export function answerForRouter(adapter: AbstractHttpAdapter, filter: ExceptionFilter): void {
  if (adapter.getType() === 'fastify') answerFrameworkErrors(adapter.getInstance(), filter);
  if (adapter.getType() === 'express') answerOutsidePrefix(adapter, filter);
}

/** Such as an overlong path parameter. A handler that sends something else than the error wins. */
function answerFrameworkErrors(fastify: object, filter: ExceptionFilter): void {
  const options = fastifyInternal<{ frameworkErrors?: FrameworkErrors }>(fastify, 'options');
  if (!options) return;
  const { frameworkErrors = (error, _request, reply) => reply.send(error) } = options;
  options.frameworkErrors = (error, request, reply) => {
    const send = reply.send.bind(reply);
    reply.send = (payload) =>
      payload === error ? answer(filter, error, request, reply) : send(payload);
    frameworkErrors(error, request, reply);
  };
}

/**
 * Under a global prefix, Nest leaves other paths to Express, which answers in HTML. This replaces
 * that last resort, where a catch-all route would hide whatever is mounted after it.
 */
function answerOutsidePrefix(adapter: AbstractHttpAdapter, filter: ExceptionFilter): void {
  const setNotFoundHandler = adapter.setNotFoundHandler.bind(adapter);
  adapter.setNotFoundHandler = (notFound: ExpressHandler, prefix, ...rest) => {
    if (prefix) {
      const express = adapter.getInstance<{ handle: ExpressHandler }>();
      const handle = express.handle.bind(express);
      express.handle = (request, response, outer) => {
        const last = (error?: unknown): void =>
          error ? answer(filter, error, request, response) : notFound(request, response);
        handle(request, response, outer ?? last);
      };
    }
    return setNotFoundHandler(notFound, prefix, ...rest);
  };
}
