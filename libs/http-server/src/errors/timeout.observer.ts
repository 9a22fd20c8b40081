import type { ExceptionFilter } from '@nestjs/common';
import { currentCancellation } from 'nest-keel/context';
import { isAppError } from 'nest-keel/errors';
import type { RequestObserver } from '../context/request-hook.js';
import { passToFilter } from './pass-to-filter.js';

const WRITERS = ['setHeader', 'appendHeader', 'removeHeader', 'writeHead', 'write', 'end'] as const;

/** Replies 504 at the request's deadline, even when its handler ignores the signal. */
export function timeoutObserver(filter: ExceptionFilter): RequestObserver {
  return {
    onStart(request, response) {
      const cancellation = currentCancellation();
      if (!cancellation || cancellation.remainingMs() === Infinity) return;
      const stopWatching = cancellation.onAbort((reason) => {
        if (!isAppError(reason) || reason.code !== 'DEADLINE_EXCEEDED') return;
        // Wait one turn: a handler that obeys the signal then fails through the application's filters.
        setImmediate(() => {
          if (response.headersSent || response.destroyed) return;
          passToFilter(filter, reason, request, response);
          // The handler may still reply from a callback. Node would throw there, and nothing would
          // catch it, so later writes are ignored.
          for (const writer of WRITERS) response[writer] = (() => response) as never;
        });
      });
      response.on('close', stopWatching);
    },
  };
}
