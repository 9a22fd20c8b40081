import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExceptionFilter } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { currentCancellation } from 'nest-keel/context';
import { AppError, isAppError } from 'nest-keel/errors';
import { fastifyInternal, pathOf } from '../adapter.js';
import type { RequestObserver } from '../context/request-hook.js';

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

const WRITERS = ['setHeader', 'appendHeader', 'removeHeader', 'writeHead', 'write', 'end'] as const;

/** Answers 504 at the request's deadline, even when its handler ignores the signal. */
export function timeoutObserver(filter: ExceptionFilter): RequestObserver {
  return {
    onStart(request, response) {
      const stopWatching = currentCancellation()?.onAbort((reason) => {
        if (!isAppError(reason) || reason.code !== 'DEADLINE_EXCEEDED') return;
        // A handler that heeds the signal goes first, through the application's own filters.
        setImmediate(() => {
          if (response.headersSent || response.destroyed) return;
          answer(filter, reason, request, response);
          // The handler may still answer from a callback, where Node's refusal would be uncaught.
          for (const writer of WRITERS) response[writer] = (() => response) as never;
        });
      });
      if (stopWatching) response.on('close', stopWatching);
    },
  };
}

/** Refuses a path that cannot be decoded, which each router would treat in its own way. */
export function pathObserver(filter: ExceptionFilter): RequestObserver {
  return {
    onStart(request, response) {
      if (!request.url?.includes('%') || response.writableEnded) return;
      try {
        decodeURIComponent(pathOf(request.url));
      } catch {
        const error = AppError.invalidArgument('The path is not valid percent-encoded UTF-8');
        answer(filter, error, request, response);
      }
    },
  };
}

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

export function answer(
  filter: ExceptionFilter,
  error: unknown,
  request: object,
  response: object,
): void {
  filter.catch(error, new ExecutionContextHost([request, response]));
}
