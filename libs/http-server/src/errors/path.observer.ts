import type { ExceptionFilter } from '@nestjs/common';
import { AppError } from 'nest-keel/errors';
import type { RequestObserver } from '../context/request-hook.js';
import { pathOf } from '../raw-message.js';
import { passToFilter } from './pass-to-filter.js';

/** Refuses a path that cannot be decoded, which each router would treat in its own way. */
export function pathObserver(filter: ExceptionFilter): RequestObserver {
  return {
    onStart(request, response) {
      if (!request.url?.includes('%') || response.writableEnded) return;
      try {
        decodeURIComponent(pathOf(request.url));
      } catch {
        const error = AppError.invalidArgument('The path is not valid percent-encoded UTF-8');
        passToFilter(filter, error, request, response);
      }
    },
  };
}
