import { parseRetryAfter, responseHeader } from '#internal';
import { type ErrorShape, isShape, wrappedBy } from './error-shape.js';

/** Ends the search for a header in a chain of causes that has a cycle. */
const MAX_WRAPPERS = 16;

/**
 * The milliseconds that `error` asks to wait before the next attempt: its `retryAfterMs`, or else
 * the `Retry-After` of the response that it or an error inside it reports. A date in that header is
 * counted from `wallTime`. Never throws.
 */
export function retryAfterOf(error: unknown, wallTime: number): number | undefined {
  if (!isShape(error)) return undefined;
  try {
    const { retryAfterMs } = error;
    if (typeof retryAfterMs === 'number' && retryAfterMs >= 0) return retryAfterMs;
    let current: ErrorShape | undefined = error;
    for (let depth = 0; current && depth < MAX_WRAPPERS; depth++) {
      const header = responseHeader(current, 'retry-after');
      if (header !== undefined) return parseRetryAfter(header, wallTime);
      current = wrappedBy(current);
    }
  } catch {
    // A getter of the error threw. The retry falls back on its own backoff.
  }
  return undefined;
}
