import { isMarkedDoNotRetry } from 'nest-keel/context';
import { hasCause } from 'nest-keel/errors';
import { responseHeader } from '#internal';

/**
 * Whether repeating the request that ended in `error` would only add load: a retry here gave up on
 * the error, a breaker refused the call, or the upstream's reply said so itself.
 */
export function isRetryPointless(error: unknown): boolean {
  try {
    return isMarkedDoNotRetry(error) || hasCause(error, reportsHintedReply);
  } catch {
    // A getter of the error threw. The reply must go out all the same.
    return false;
  }
}

/** `HttpClient` marks its own errors. Those of axios, got and most SDKs carry the reply's headers. */
function reportsHintedReply(error: unknown): boolean {
  return responseHeader(error, 'x-should-retry') === 'false';
}
