import { hasCause } from 'nest-keel/errors';
import { isTransient } from 'nest-keel/resilience';
import { IdempotencyKeyReusedError } from '../idempotency.errors.js';
import type { Head } from './kept-answer.js';

/** Request Timeout, Too Early, Too Many Requests, cancelled, unavailable and Gateway Timeout. */
const TRY_AGAIN_STATUSES = [408, 425, 429, 499, 503, 504];

/** Whether a repeat should get the reply with `head` again. If not, the key is freed. */
export function isFinalReply(head: Head): boolean {
  return head.status < 500 && !invitesRepeat(head);
}

/** The same for the reply to `error`. A 5xx is final if its error is, as a bug's is. */
export function isFinalError(error: unknown, head: Head): boolean {
  // The handler found the key in its database. It belongs to that payload, and not to this one.
  if (hasCause(error, IdempotencyKeyReusedError)) return false;
  if (head.status < 500) return isFinalReply(head);
  return !invitesRepeat(head) && !isTransient(error) && !isAbort(error);
}

function invitesRepeat({ status, headers }: Head): boolean {
  // On a 202 or a redirect, Retry-After says when to look at the result.
  return TRY_AGAIN_STATUSES.includes(status) || (status >= 400 && 'retry-after' in headers);
}

/** `isTransient` calls an abort final, as its caller has left. A repeat is a new caller. */
function isAbort(error: unknown): boolean {
  return hasCause(error, (cause) => (Object(cause) as Error).name === 'AbortError');
}
