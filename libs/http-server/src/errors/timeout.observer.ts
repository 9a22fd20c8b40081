import type { ExceptionFilter } from '@nestjs/common';
import { currentCancellation } from 'nest-keel/context';
import { isAppError } from 'nest-keel/errors';
import type { RequestObserver } from '../context/request-hook.js';
import { answer } from './answer.js';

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
