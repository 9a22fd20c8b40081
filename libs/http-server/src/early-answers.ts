import type { IncomingMessage, ServerResponse } from 'node:http';
import { type ExceptionFilter } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { currentCancellation } from 'nest-keel/context';
import { AppError, isAppError } from 'nest-keel/errors';
import { pathOf } from './adapter.js';
import type { RequestObserver } from './context/request-hook.js';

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

/** Refuses a path that cannot be decoded, which Fastify's router would answer past every filter. */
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

function answer(
  filter: ExceptionFilter,
  error: AppError,
  request: IncomingMessage,
  response: ServerResponse,
): void {
  filter.catch(error, new ExecutionContextHost([request, response]));
}
